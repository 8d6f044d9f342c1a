#!/bin/bash
# Replays every shipped video trace on every shipped table, at two loads, with and without hints.
# Share is (none - policy) / (none - clairvoyant) in modelled energy, averaged over the cases.
# TRACES names other traces to try.
set -euo pipefail
# shellcheck source=tests/harness.sh
. "$(dirname "$0")/../harness.sh"

scratch=$(mktemp -d)
trap 'rm -rf "$scratch"' EXIT

replay() {
	local group=$1 trace=$2 table load
	for table in "$root"/profiles/power/*.csv; do
		for load in 50 70; do
			pdvs-plan --power "$table" --load $load --switch-cost 0 --reserve 0 --compare \
				--json - "$trace@50ms" | jq -c --arg group "$group" \
				'.policies[] | {$group, policy, share, late: (.missed / .jobs)}'
		done
	done
}

for trace in ${TRACES:-$(printf '%s\n' "$root"/profiles/traces/*.csv | grep -v mp3_)}; do
	if grep -q '^job,.*,hint' "$trace"; then
		replay "traces with hints" "$trace"
		cut -d, -f1,2 "$trace" >"$scratch/bare.csv"
		replay "the same, hints removed" "$scratch/bare.csv"
	else
		replay "traces without" "$trace"
	fi
done >"$scratch/cases"

jq -rs 'def percent: . * 1000 | round / 10;
	group_by(.group) | reverse[] | "\n\(.[0].group)\tshare\tlate\tworst\tover 5%",
	(group_by(.policy) | sort_by(map(.share) | add)[] |
	 "  \(.[0].policy)\t\(map(.share) | add / length | percent)%\t" +
	 "\(map(.late) | add / length | percent)%\t\(map(.late) | max | percent)%\t" +
	 "\(map(select(.late > 0.05)) | length) of \(length)")' "$scratch/cases" | expand -t 26,34,42,50

jq -es 'def meets($group; $share): map(select(.group == $group and .policy == "adaptive")) |
		length == 0 or ((map(.share) | add / length) >= $share and (map(.late) | max) <= 0.05);
	meets("traces with hints"; 0.95) and meets("traces without"; 0.88)' "$scratch/cases" >/dev/null ||
	fail "MISSED: adaptive is to have 95% with hints and 88% without, and no case over 5% late"
