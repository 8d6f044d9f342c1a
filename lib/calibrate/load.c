#include "calibrate/load.h"

#include <errno.h>

#include "base/clock.h"

#define STEPS_PER_ROUND 4096
#define MULTIPLIER UINT64_C(0x2545f4914f6cdd1d)

/* Each step needs the one before and no memory, so the rate follows the clock alone. */
static void *spin(void *argument)
{
	struct load *load = argument;
	volatile uint64_t kept = 1;
	struct timespec used = {0};
	uint64_t rounds = 0;

	for (; !load->stopping; rounds++) {
		uint64_t value = kept;

		for (int step = 0; step < STEPS_PER_ROUND; step++)
			value = (value ^ value >> 12) * MULTIPLIER;
		kept = value;
	}
	(void)clock_gettime(CLOCK_THREAD_CPUTIME_ID, &used);
	load->rounds_per_ns = (double)rounds / (double)(timespec_to_ns(used) + 1);
	return NULL;
}

int load_start(struct load *load, struct error *error)
{
	load->stopping = false;
	errno = pthread_create(&load->thread, NULL, spin, load);
	return errno ? FAIL_ERRNO(error, "cannot start a load") : 0;
}

void load_stop(struct load *load)
{
	load->stopping = true;
	/* Cannot fail: the thread is joinable, and is not this one. */
	(void)pthread_join(load->thread, NULL);
}
