#include "daemon/release.h"

#include <math.h>

#include "base/macros.h"

/* A shorter sleep is a wait for I/O or a server, not for the next frame's time. */
#define SLEEPS_PER_PERIOD 100

/* The grid follows early starts quickly and later ones slowly, so jitter costs no frame. */
#define EARLY_DIVISOR 4
#define DRIFT_DIVISOR 32

/* One early start without a rest is jitter; more in a row are a seek, or buffers being filled. */
#define BURST_JOBS 2

#define MAX_BACKLOG_PERIODS 2

struct sched_job release_infer(struct release_clock *clock, int64_t period_ns, int64_t start_ns,
			       int64_t slept_ns)
{
	struct sched_job job = {.release_ns = start_ns, .hint = NAN};
	int64_t due_ns = clock->release_ns + period_ns;
	int64_t behind_ns = start_ns - due_ns;
	bool rested = slept_ns >= period_ns / SLEEPS_PER_PERIOD;

	clock->hasty_jobs = behind_ns < 0 && !rested ? MIN(clock->hasty_jobs + 1, BURST_JOBS) : 0;
	if (clock->release_ns == 0 || (rested && behind_ns > period_ns))
		job.release_ns = start_ns;
	else if (behind_ns < 0)
		job.rush = clock->hasty_jobs == BURST_JOBS;
	else if (rested)
		job.release_ns = due_ns + behind_ns / DRIFT_DIVISOR;
	else
		job.release_ns = MAX(due_ns, start_ns - MAX_BACKLOG_PERIODS * period_ns);

	clock->release_ns = job.release_ns;
	if (rested && behind_ns < 0)
		clock->release_ns = due_ns + behind_ns / EARLY_DIVISOR;
	return job;
}
