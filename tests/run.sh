#!/bin/bash
# Runs test programs that speak TAP, and ends with the line "N passed, N failed, N skipped".
set -u

readonly program_limit_s=${TEST_LIMIT_S:-240}
passed=0
failed=0
skipped=0
output=$(mktemp)
trap 'rm -f "$output"' EXIT

count() {
	grep -aEic "$1" "$output"
}

run_program() {
	local program=$1 began_s=$SECONDS status skips passes failures

	CMOCKA_MESSAGE_OUTPUT=TAP timeout -k 5 "$program_limit_s" "$program" \
		>"$output" 2>&1 </dev/null
	status=$?
	skips=$(count '^(not )?ok .*# SKIP')
	passes=$(($(count '^ok ') - $(count '^ok .*# SKIP')))
	failures=$(($(count '^not ok ') - $(count '^not ok .*# SKIP')))
	if ((failures == 0 && (status != 0 || passes + skips == 0))); then
		echo "not ok - exit status $status after $passes tests" >>"$output"
		failures=1
	fi

	if ((failures > 0)); then
		echo "FAIL $program"
		grep -av '^ok ' "$output" | sed 's/^/     /'
	else
		echo "ok   $program: $passes in $((SECONDS - began_s)) s"
		grep -aEi '# (SKIP|AGAIN)' "$output" | sed 's/^/     /'
	fi
	passed=$((passed + passes))
	failed=$((failed + failures))
	skipped=$((skipped + skips))
}

for program in "$@"; do
	run_program "$program"
done
echo "$passed passed, $failed failed, $skipped skipped"
((failed == 0 && passed > 0))
