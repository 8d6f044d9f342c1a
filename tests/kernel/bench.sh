#!/bin/bash
# Sets pdvs-run against the kernel's governors on the rig. SEEDS, CASES and CONTENDERS (two regular
# expressions) narrow or widen it. Every row is kept in $BUILD/rig/results.
set -euo pipefail
cd "$(dirname "$0")/../.."

results=${BUILD:-build}/rig/results
rm -rf "$results"
mkdir -p "$results"

for seed in ${SEEDS:-1 2 3}; do
	echo "seed $seed..." >&2
	boots=()
	for table in hp-n5470 sm8150-big; do
		tests/kernel/boot.sh $table "$seed" bench.sh "$seed" "${CASES:-.}" "${CONTENDERS:-.}" \
			>"$results/$table.$seed" &
		boots+=($!)
	done
	for boot in "${boots[@]}"; do
		wait "$boot" || {
			tail -n 5 "$results"/*."$seed" >&2
			exit 1
		}
	done
done
awk -f tests/kernel/summary.awk "$results"/*
