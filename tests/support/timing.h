/* For benchmarks. */
#ifndef PDVS_TESTS_SUPPORT_TIMING_H
#define PDVS_TESTS_SUPPORT_TIMING_H

#include <stdbool.h>

/* The best of several rounds, in nanoseconds for each call. */
double time_calls_ns(void (*call)(void *context), void *context, long count);

/* Prints whether a target is met, and returns 1 if it is not. */
int judge_target(bool is_met, const char *target);

#endif
