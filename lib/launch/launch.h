/* Starts a program as it is, finds its jobs, and forwards signals to it. */
#ifndef PDVS_LAUNCH_LAUNCH_H
#define PDVS_LAUNCH_LAUNCH_H

#include <stdlib.h>
#include <sys/types.h>

#include "base/error.h"
#include "model/job.h"

struct launch;

enum job_boundary {
	BOUNDARY_AUTO,
	BOUNDARY_API,
	BOUNDARY_HOOK,
	BOUNDARY_WINDOW,
};

const char *job_boundary_name(enum job_boundary boundary);
int job_boundary_parse(const char *name, enum job_boundary *boundary, struct error *error);

struct launch_options {
	const char *const *argv;
	enum job_boundary boundary;
	int64_t period_ns;       /* 0 to detect it */
	bool period_is_recalled; /* from a profile, so it yields to what the program keeps */
	bool pace;
	unsigned nominal_cpu; /* whose speed turns CPU time into cycles */
	const char *event;    /* NULL for cycles */
};

enum pacing {
	PACING_UNKNOWN,
	PACING_SELF,  /* the program keeps its own time */
	PACING_EXACT, /* libpdvs or --pace does */
	PACING_NONE,  /* it runs flat out, so it has no deadlines */
};

/* What is known so far. Strings live as long as the launch. */
struct launch_findings {
	enum job_boundary boundary; /* BOUNDARY_AUTO until it is settled */
	const char *hook;           /* the library call that cuts the jobs, or NULL */
	enum pacing pacing;
	int64_t period_ns;        /* as given, declared or detected; 0 while unknown */
	int64_t seen_period_ns;   /* what the program really keeps; 0 while unknown */
	int64_t likely_period_ns; /* a first estimate of that, which comes sooner */
	int64_t window_edge_ns;   /* with BOUNDARY_WINDOW: jobs start here, plus whole periods */
	const char *counter;
	const char *counter_fallback_reason; /* or NULL */
	uint32_t nominal_khz;                /* what turns CPU time into cycles */
	/* What a program gave to libpdvs, if it did: */
	uint64_t declared_budget_cycles;
	const uint64_t *declared_cycles; /* equally likely demands */
	size_t declared_count;
};

/* The tolerance is wide enough for "33ms" at 30 frames a second. */
static inline bool periods_differ(int64_t period_ns, int64_t seen_ns)
{
	return llabs(period_ns - seen_ns) > seen_ns / 50;
}

/* Forks the child and holds it before exec, so that it can be enrolled first. */
struct launch *launch_prepare(const struct launch_options *options, struct error *error);

/* Ends a child that was never started; leaves a started one running. */
void launch_free(struct launch *launch);

pid_t launch_pid(const struct launch *launch);

/* Has the program send its marks to that daemon too, from its next job on. NULL stops that. */
void launch_report_to(struct launch *launch, const char *socket_path, uint32_t task_id);

/* On failure the error's code is that of exec. */
int launch_start(struct launch *launch, struct error *error);

enum launch_event {
	LAUNCH_PROGRESS, /* there may be new jobs or findings */
	LAUNCH_WATCHED,  /* watched_fd is readable or closed */
	LAUNCH_ENDED,    /* the program has ended, and its last jobs are ready */
};

/*
 * Returns the next event; watched_fd may be -1. Progress comes at once for a new finding, at least
 * every interval_ns while there are jobs, and not at all while the program is paused.
 */
int launch_wait(struct launch *launch, int watched_fd, int64_t interval_ns, struct error *error);

/*
 * Gives every job once, in order, when it has been judged steady or not, and late or not. Its
 * start_ns is the time_ns of its mark, or its window's edge.
 */
bool launch_next_job(struct launch *launch, struct job_record *job);

struct launch_findings launch_findings(const struct launch *launch);

/* As from waitpid(), after LAUNCH_ENDED. */
int launch_wait_status(const struct launch *launch);

#endif
