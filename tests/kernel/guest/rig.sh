# shellcheck shell=bash
# What the guest's scripts share.

export traces=/pdvs/build/share/pdvs/traces
export policy=/sys/devices/system/cpu/cpu0/cpufreq

set_governor() {
	echo "$1" >"$policy/scaling_governor"
}

governor_is() {
	[[ $(<"$policy/scaling_governor") == "$1" ]]
}

above_idle_uj() {
	local energy_uj
	read -r energy_uj </proc/rig_above_idle_uj
	echo "$energy_uj"
}

# store_profile NAME PERIOD PLAYER_OPTION...: stores the jobs that the player would run.
store_profile() {
	player -p "$2" "${@:3}" --describe >"$1.csv"
	pdvs-profile --import "$1.csv" -n "$1" -p "$2" >/dev/null
}
