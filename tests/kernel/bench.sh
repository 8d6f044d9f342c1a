#!/bin/bash
# Sets pdvs-run against the kernel's governors on the rig. SEEDS, CASES and CONTENDERS (two regular
# expressions) narrow or widen it. Every row is kept in $BUILD/rig/results.
set -euo pipefail
cd "$(dirname "$0")/../.."

results=${BUILD:-build}/rig/results
rm -rf "$results"
mkdir -p "$results"

cases=(alone/{mpeg1_cif_dec,h264_720p_dec}@{50,70} three/traces mpeg2dec/clip
	mpeg2dec-and-two/traces mpv/film)

list_runs() {
	local seed case table
	for seed in ${SEEDS:-1 2}; do
		for case in "${cases[@]}"; do
			for table in hp-n5470 sm8150-big; do
				[[ ! $case =~ ${CASES:-.} ]] || echo "$table $seed $case"
			done
		done
	done
}

boot() {
	local rows=$results/$1.$2.${3//\//-}
	echo "$*" >&2
	[[ $3 != mpv/* ]] || export INITRAMFS=initramfs-mpv
	tests/kernel/boot.sh "$1" "$2" bench.sh "$2" "$3" "${CONTENDERS:-.}" >"$rows" && return
	tail -n 5 "$rows" >&2
	return 255
}

[[ ! mpv/film =~ ${CASES:-.} ]] || tests/kernel/build.sh --mpv
export -f boot
export results
list_runs | xargs -P "$(nproc)" -L 1 bash -c 'boot "$@"' boot
awk -f tests/kernel/summary.awk "$results"/*
