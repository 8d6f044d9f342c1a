/* Time is signed nanoseconds everywhere, and an instant is on CLOCK_MONOTONIC. */
#ifndef PDVS_BASE_CLOCK_H
#define PDVS_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define NS_PER_US INT64_C(1000)
#define NS_PER_MS INT64_C(1000000)
#define NS_PER_S INT64_C(1000000000)
#define NEVER_NS INT64_MAX

static inline int64_t timespec_to_ns(struct timespec time)
{
	return (int64_t)time.tv_sec * NS_PER_S + time.tv_nsec;
}

static inline struct timespec timespec_from_ns(int64_t time_ns)
{
	return (struct timespec){.tv_sec = (time_t)(time_ns / NS_PER_S),
				 .tv_nsec = (long)(time_ns % NS_PER_S)};
}

static inline int64_t clock_now_ns(void)
{
	struct timespec now = {0};

	/* Cannot fail: the clock exists and the address is valid. */
	(void)clock_gettime(CLOCK_MONOTONIC, &now);
	return timespec_to_ns(now);
}

#endif
