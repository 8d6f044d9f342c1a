#!/bin/bash
# The experiment of the paper's Figure 8, on the shipped traces of its three kinds of codec: each
# alone, and all together. The paper's own inputs and watts are not available.
# shellcheck source=tests/bench.sh
. "$(dirname "$0")/../bench.sh"

# row LABEL TASK_ROW...
row() {
	printf '%s\n' task,period,load,end "${@:2}" >tasks.csv
	pdvs-plan --power hp-n5470 --reserve 0 --compare --json - --tasks tasks.csv |
		jq -r --arg name "$1" 'def percent: "\(. * 1000 | round / 10)%";
		(.policies | map({(.policy): .energy_j}) | add) as $joules |
		["  " + $name, (1 - $joules["uniform", "reclaim", "statistical", "pdvs", "adaptive"] /
		 $joules.none | percent),
		 (1 - $joules.pdvs / ([$joules["uniform", "reclaim", "statistical"]] | min) | percent)] | @tsv'
}

{
	printf '\nModelled saving against none\tuniform\treclaim\tstatist.\tpdvs\tadaptive\tpdvs against the best of three\n'
	for load in 20 50 80; do
		row "MPEG-1 decoding at $load%" "mpeg1_cif_dec,50ms,$load,"
		row "H.263 decoding at $load%" "h263_cif_dec,40ms,$load,"
		row "H.263 encoding at $load%" "h263_cif_enc,150ms,$load,"
	done
	row "All three at 20, 20 and 40%" mpeg1_cif_dec,50ms,20,48s h263_cif_dec,40ms,20,48s \
		h263_cif_enc,150ms,40,48s
} | expand -t 31,40,49,58,66,76
