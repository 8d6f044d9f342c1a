#include "support/timing.h"

#include <math.h>
#include <stdio.h>

#include "base/clock.h"

#define ROUNDS 7

double time_calls_ns(void (*call)(void *context), void *context, long count)
{
	double best_ns = INFINITY;

	for (int round = 0; round < ROUNDS; round++) {
		int64_t start_ns = clock_now_ns();

		for (long i = 0; i < count; i++)
			call(context);
		best_ns = fmin(best_ns, (double)(clock_now_ns() - start_ns) / (double)count);
	}
	return best_ns;
}

int judge_target(bool is_met, const char *target)
{
	printf("  %s %s\n", is_met ? "met:   " : "MISSED:", target);
	return !is_met;
}
