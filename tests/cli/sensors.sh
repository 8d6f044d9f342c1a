#!/bin/bash
# Built-in sensors and calibration, on trees of plain files in place of sysfs.
# shellcheck source=tests/harness.sh
. "$(dirname "$0")/../harness.sh"
# shellcheck source=tests/sysfs.sh
. "$root/tests/sysfs.sh"
# shellcheck source=tests/tasks.sh
. "$root/tests/tasks.sh"

# sensor FOLDER FILE=VALUE...: below /sys/class. A reader never finds a file empty.
sensor() {
	local folder=class/$1 pair
	mkdir -p "$folder"
	for pair in "${@:2}"; do
		echo "${pair#*=}" >"$folder/new"
		mv "$folder/new" "$folder/${pair%%=*}"
	done
}

with_sensors() {
	mkdir -p class
	machine_hp_n5470
	need_machine
	# shellcheck disable=SC2016
	machine_prefix+=(sh -c 'mount --bind class /sys/class && exec "$@"' sh)
}

measure() {
	expect_status "$1" "${machine_prefix[@]}" pdvs-measure --json result.json "${@:2}"
}

zone() {
	sensor "powercap/intel-rapl:$1" "name=$2" "energy_uj=$3" max_energy_range_uj=262143999938
}

test_rapl_unwraps_and_counts_each_package_once() {
	with_sensors
	zone 0 package-0 262142999938
	zone 0:0 core 0
	zone 1 package-1 1000000
	measure 0 -m rapl bash -c "$(declare -f sensor zone)
		zone 0 package-0 2000000; zone 0:0 core 2500000; zone 1 package-1 5000000"
	expect_json result.json '(.energy_j - 7 | fabs) < 1e-5 and .whole_device == false'
	expect_match 'not the whole device' stderr
}

test_an_unreadable_counter_is_an_error_and_not_zero_watts() {
	as_nobody
	with_sensors
	zone 0 package-0 5
	chmod 400 class/powercap/*/energy_uj
	expect_error 1 'energy_uj.*(root|sudo)' "${machine_prefix[@]}" "${as_user[@]}" pdvs-measure -m rapl -d 1s
}

test_batteries_in_their_dialects() {
	with_sensors
	sensor power_supply/BAT0 type=Battery status=Discharging power_now=-7500000
	measure 0 -m battery -d 50ms
	expect_json result.json '(.mean_w - 7.5 | fabs) < 1e-9'
	rm class/power_supply/BAT0/power_now
	sensor power_supply/BAT0 current_now=-500000 voltage_now=12000000
	measure 0 -m battery -d 50ms
	expect_json result.json '(.mean_w - 6 | fabs) < 1e-9'
	sensor power_supply/BAT0 'status=Not charging' current_now=0
	measure 1 -m battery -d 50ms
	expect_match 'Not charging' stderr
}

test_hwmon_chips_pair_the_right_files() {
	with_sensors
	sensor hwmon/hwmon0 name=powerz in0_input=5000 in1_input=600 curr1_input=-400
	sensor hwmon/hwmon1 name=ina226 in0_input=4 in1_input=12000 curr1_input=250 power1_input=3000000
	sensor hwmon/hwmon2 name=ina3221 in1_input=5000 curr1_input=100 in2_input=3300 curr2_input=1000
	local chip
	for chip in powerz=2 ina226=3 ina3221:curr2=3.3; do
		measure 0 -m "hwmon:${chip%=*}" -d 20ms
		expect_json result.json "(.mean_w - ${chip#*=} | fabs) < 1e-9"
	done
}

test_auto_prefers_the_whole_device() {
	with_sensors
	measure 1 -d 10ms
	expect_match 'no battery, RAPL or hwmon' stderr
	zone 0 package-0 5
	sensor power_supply/BAT0 type=Battery status=Discharging power_now=7500000
	measure 0 --list
	expect_json result.json '.meters | map([.meter, .auto]) == [["battery", true], ["rapl", false]]'
}

test_a_live_run_reports_measured_energy() {
	with_sensors
	sensor hwmon/hwmon0 name=board power1_input=4000000 power1_label=system
	expect_status 0 "${machine_prefix[@]}" pdvs-run --json run.json player -p 10ms -w 100us
	expect_json run.json '.energy_source == "measured" and (.energy_j / .duration_ns * 1e9 - 4 | fabs) < 0.2'
}

with_a_meter() {
	with_sensors
	sensor hwmon/hwmon0 name=board power1_input=4000000 power1_label=system
	machine_settings >before
}

test_a_cpu_that_ignores_the_speed_gets_no_table_unless_forced() {
	with_a_meter
	measure 1 --calibrate -d 20ms --repeat 1
	expect_match 'asked for 1000 MHz, the CPU delivered [0-9]{2}%' stderr
	expect_equal "$(pdvs-measure --stored)" ""
	measure 0 --calibrate -d 20ms --repeat 1 --force -n mine -o table.csv
	expect_json result.json '.levels | length == 6 and all(.power_w == 4)'
	machine_settings | cmp - before
	expect_status 0 pdvs-plan --load 50 mp3_dec@26ms
	expect_match 'mine \(calibrated on this machine' stdout
	expect_status 0 pdvs-plan --power table.csv --load 50 mp3_dec@26ms
}

test_a_calibration_restores_the_machine_however_it_ends() {
	local how
	with_a_meter
	for how in TERM:guard KILL:guard KILL:worker; do
		"${machine_prefix[@]}" pdvs-measure --calibrate >/dev/null 2>&1 &
		eventually 3 setting_is 0 scaling_governor userspace
		if [[ $how == *guard ]]; then kill "-${how%:*}" $!; else kill -KILL "$(pgrep -P $!)"; fi
		eventually 1 setting_is 0 scaling_governor ondemand
		wait $! || true
		eventually 1 test ! -e "$PDVS_SOCKET.journal.calibrate"
	done
}

test_a_calibration_does_not_fight_the_daemon() {
	with_a_meter
	start_task film ""
	await_managed film
	measure 1 --calibrate
	expect_match "pdvsd is running 'film'" stderr
}

run_tests "$@"
