#!/bin/sh
# The tests that need a real kernel, cpufreq and cycle counters. They print TAP.
exec "$(dirname "$0")/boot.sh" hp-n5470 1 tests.sh "$@"
