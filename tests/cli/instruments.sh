#!/bin/bash
# Each protocol through its real transport, against a simulated instrument that shows 2.5 W.
# shellcheck source=tests/harness.sh
. "$(dirname "$0")/../harness.sh"

readonly channels=(--volts CH1 --amps 2 --shunt 100mohm)

# connect TRANSPORT MODEL [FAULT]: sets address.
connect() {
	rm -f address
	instrument "$@" >address &
	eventually 5 test -s address
	address=$(cat address)
}

# measure STATUS OPTION...
measure() {
	expect_status "$1" pdvs-measure --json result.json -o log.csv "${@:2}"
}

expect_true_power() {
	expect_json result.json "(.mean_w - 2.5 | fabs) < 1e-4 and .samples >= 2 and ${1:-.gaps == 0}"
	expect_equal "$(awk -F, 'NR > 1 && ($2 < 2.499 || $2 > 2.501)' log.csv)" ""
}

test_each_makers_scaling_over_tcp() {
	local model
	for model in keysight rigol siglent siglent-plus; do
		connect tcp $model
		measure 0 -m "scope:$address" "${channels[@]}" -d 400ms
		expect_true_power '.clipped == 0 and .coverage > 0.02 and .coverage < 0.3 and .peak_w > 3'
	done
}

test_the_papers_scope_over_rs232() {
	connect pty agilent
	measure 0 -m "scope:$address@9600" "${channels[@]}" -d 300ms
	expect_true_power
	expect_match 'the meter saw [0-9.]+% of the time' stdout
}

test_a_constant_voltage_and_a_current_probe() {
	connect tcp rigol
	measure 0 -m "scope:$address" --volts 50V --amps CHAN2 -d 300ms
	expect_true_power
}

test_clipping_is_reported() {
	local model
	for model in keysight rigol siglent; do
		connect tcp $model clip
		measure 0 -m "scope:$address" "${channels[@]}" -d 200ms
		expect_json result.json '.clipped == .samples'
		expect_match 'clipped' stdout
	done
}

test_an_unknown_scope_is_not_guessed_at() {
	connect tcp acme
	expect_error 1 'ACME SCOPEY, whose scaling' pdvs-measure -m "scope:$address" "${channels[@]}"
	expect_error 2 'needs --volts and --amps' pdvs-measure -m "scope:$address"
	expect_error 2 'not a channel' pdvs-measure -m "scope:$address" --volts 1 --amps left
	kill $!
	wait
	expect_error 1 'cannot connect.*refused' pdvs-measure -m "scope:$address" "${channels[@]}"
}

test_a_scope_recovers_from_a_corrupt_and_a_short_block() {
	connect tcp rigol corrupt
	measure 0 -m "scope:$address" "${channels[@]}" -d 700ms
	expect_true_power '.gaps == 1'
	connect pty agilent short
	measure 0 -m "scope:$address" "${channels[@]}" -d 3.8s
	expect_true_power '.gaps == 1 and .energy_j < 2.5'
}

test_rdtech_models() {
	local model
	for model in um24c um25c um34c; do
		connect pty $model
		measure 0 -m "um:$address" -i 20ms -d 200ms
		expect_true_power
	done
}

test_rdtech_faults_leave_a_marked_gap() {
	local fault
	for fault in corrupt:400ms short:1.9s silent:1.9s; do
		connect pty um34c "${fault%:*}"
		measure 0 -m "um:$address" -i 20ms -d "${fault#*:}"
		expect_true_power '.gaps == 1 and .complete == false'
		expect_match 'a gap begins' stderr
		expect_equal "$(grep -c ',1$' log.csv)" 1
	done
}

test_fnirsi_models_are_kept_alive() {
	connect pty fnb58
	measure 0 -m "fnirsi:$address" -d 1.8s
	expect_true_power '.gaps == 0 and .samples > 160 and .samples < 200'
	connect pty fnb48
	measure 0 -m "fnirsi:$address@fnb48" -d 600ms
	expect_true_power '.gaps == 0 and .samples > 45'
}

test_fnirsi_finds_its_frames_again() {
	local fault
	for fault in corrupt short; do
		connect pty fnb58 $fault
		measure 0 -m "fnirsi:$address" -d 700ms
		expect_true_power '.gaps == 1 and .samples > 30'
	done
}

test_an_unplugged_meter_keeps_what_it_gave() {
	connect pty um25c unplug
	measure 1 -m "um:$address" -i 20ms -d 400ms -n cut
	expect_true_power '.gaps == 1 and .samples == 2 and .energy_j < 0.5'
	expect_match 'did not come back' stderr
	expect_equal "$(sqlite3 "$PDVS_DB" 'SELECT count(*), min(power_w) FROM sample')" '2|2.5'
}

test_an_interrupt_keeps_every_sample() {
	connect pty fnb58
	pdvs-measure -m "fnirsi:$address" -n stopped -o log.csv --json result.json >stdout &
	eventually 5 grep -qs 2.5 log.csv
	kill -TERM $!
	wait $!
	expect_true_power ".samples == $(sqlite3 "$PDVS_DB" 'SELECT count(*) FROM sample') and
		.samples == $(wc -l <log.csv) - 1"
}

test_a_command_is_measured_and_keeps_its_status() {
	connect pty um25c
	measure 3 -m "um:$address" -i 20ms sh -c 'echo out; sleep 0.3; exit 3'
	expect_true_power '.duration_s > 0.3 and .duration_s < 1 and .name == "sh"'
	expect_equal "$(cat stdout)" out
	expect_error 127 'command not found' pdvs-measure -m "um:$address" nonesuch
	measure 0 -m "um:$address" -i 20ms --plot plot.svg pdvs-run player -p 5ms -w 100us
	expect_json stdout '.jobs == 50'
	expect_match '</svg>' plot.svg
}

test_repeats_give_a_spread_and_a_comparison() {
	connect pty um25c
	measure 0 -m "um:$address" -i 20ms --repeat 4 -n long sleep 0.3
	expect_json result.json '(.runs | length) == 4 and .energy_sd_j < 0.1 and .energy_margin_j > 0'
	measure 0 -m "um:$address" -i 20ms --repeat 4 -n short sleep 0.1
	expect_status 0 pdvs-measure --json result.json --compare long short
	expect_json result.json '.significant and (.difference_j + 0.5 | fabs) < 0.1'
	expect_status 0 pdvs-measure --delete long
	expect_status 0 pdvs-measure --stored --json result.json
	expect_json result.json '.measurements | map(.name) == ["short"]'
	expect_error 1 "no measurement 'long'" pdvs-measure --compare long short
}

test_an_ordinary_file_is_never_written_to() {
	echo precious >file
	expect_error 1 'not a device' pdvs-measure -m um:./file
	expect_equal "$(cat file)" precious
}

run_tests "$@"
