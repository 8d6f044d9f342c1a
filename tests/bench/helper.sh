#!/bin/bash
# Priority inheritance: a player draws through Xvfb while other programs crowd the same CPU. The
# player counts its own late frames.
# shellcheck source=tests/bench.sh
. "$(dirname "$0")/../bench.sh"

if ! command -v Xvfb >/dev/null || ! chrt -f 6 true 2>/dev/null; then
	echo "The benchmark of --helper needs Xvfb and real-time priorities."
	conclude
fi

taskset -c 0 Xvfb -displayfd 3 -nolisten tcp 3>display 2>/dev/null &
server=$!
eventually 10 test -s display
export DISPLAY
DISPLAY=:$(cat display)

# late_frames WRAPPER...: the crowd comes once the task has been admitted.
late_frames() {
	for _ in {1..20}; do
		(sleep 1.5 && exec taskset -c 0 spin 6s >/dev/null) &
	done
	taskset -c 0 "$@" painter 10ms 800 2>/dev/null | jq .late
	wait
}

printf '\nLate frames of 800, beside twenty busy loops\n'
plain=$(late_frames env)
alone=$(late_frames pdvs-run -n alone -p 10ms)
helped=$(late_frames pdvs-run -n helped -p 10ms --helper $server)
echo "  $plain without pdvs, $alone under pdvs-run, $helped with --helper"
target "$helped < $alone / 2" "--helper cuts late frames"
conclude
