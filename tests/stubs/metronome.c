/* Works for 2 ms in every 20, and needs no library but C's. */
#include "base/clock.h"

#define PERIOD_NS (20 * NS_PER_MS)
#define WORK_NS (2 * NS_PER_MS)
#define JOBS 120

int main(void)
{
	int64_t release_ns = clock_now_ns();

	for (int job = 0; job < JOBS; job++) {
		int64_t end_ns = clock_now_ns() + WORK_NS;
		struct timespec next;

		while (clock_now_ns() < end_ns)
			continue;
		release_ns += PERIOD_NS;
		next = timespec_from_ns(release_ns);
		clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &next, NULL);
	}
	return 0;
}
