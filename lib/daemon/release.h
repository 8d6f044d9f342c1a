/*
 * Infers when a self-pacing player's jobs are released. Such a player only shows when a job starts,
 * which is on its own grid if it slept until then, and behind it if the last job held it up.
 */
#ifndef PDVS_DAEMON_RELEASE_H
#define PDVS_DAEMON_RELEASE_H

#include "sched/scheduler.h"

/* All zero before the first job. */
struct release_clock {
	unsigned hasty_jobs;
	int64_t release_ns;
};

/* slept_ns is how long the player slept since its last job started. The hint is left NAN. */
struct sched_job release_infer(struct release_clock *clock, int64_t period_ns, int64_t start_ns,
			       int64_t slept_ns);

#endif
