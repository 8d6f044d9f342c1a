# shellcheck shell=bash
# What the commands say of themselves, for the tests that hold pages and completions to it.

# shellcheck disable=SC2034
readonly programs=(pdvs-profile pdvs-plan pdvs-run pdvs-measure pdvsd)

options_in_help() {
	"$1" --help | sed -nE 's/^  (-[a-zA-Z], |    )(--[a-z-]+).*/\1\2/p' | tr -s ', ' '\n' | grep . | sort
}

policies_in_help() {
	"$1" --help | sed -n '/--policy=/,/--percentile/p' | sed '$d; s/.*POLICY//; s/(default)//' |
		grep -oE '[a-z]{3,}' | sort
}
