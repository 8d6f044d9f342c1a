#include "run/state.h"

#include <errno.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "base/clock.h"
#include "base/macros.h"

#define LONGEST_INTERVAL_NS NS_PER_S

/* Until it is admitted the program runs at full speed, so its jobs are looked at sooner. */
#define LEARNING_INTERVAL_NS (100 * NS_PER_MS)

static void notice(struct run *run, const char *format, va_list arguments)
	__attribute__((format(printf, 2, 0)));

static void notice(struct run *run, const char *format, va_list arguments)
{
	char line[1024];

	vsnprintf(line, sizeof(line), format, arguments);
	run->options.listener.notice(run->options.listener.context, line);
}

void run_notice(struct run *run, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	notice(run, format, arguments);
	va_end(arguments);
}

void run_notice_once(struct run *run, enum run_notice kind, const char *format, ...)
{
	va_list arguments;

	if (run->notices & kind)
		return;
	run->notices |= kind;
	va_start(arguments, format);
	notice(run, format, arguments);
	va_end(arguments);
}

static int prepare_launch(struct run *run, struct error *error)
{
	struct launch_options launch = run->options.launch;

	if (run_check_profile(run) && launch.period_ns == 0) {
		launch.period_ns = run->stored.period_ns;
		launch.period_is_recalled = true;
	}
	launch.nominal_cpu = (unsigned)MAX(run->options.cpu, 0);
	run->launch = launch_prepare(&launch, error);
	if (!run->launch)
		return -1;
	run->findings = launch_findings(run->launch);
	return 0;
}

static int prepare(struct run *run, struct trace *stored_jobs, struct error *error)
{
	struct error told_at_enrolment;

	if (run_recall(run, stored_jobs, error) < 0)
		return -1;
	if (!run->options.dry_run)
		(void)daemon_client_summon(&run->daemon, &told_at_enrolment);
	if (prepare_launch(run, error) < 0 || run_use_profile(run, stored_jobs, error) < 0 ||
	    run_enrol(run, error) < 0)
		return -1;
	run->was_live = run->summary.live;
	if (run_negotiate(run, error) == 0)
		return 0;
	if (run->options.strict)
		return FAIL_WITHIN(error, "not admitted, and so not started");
	run_tell_refusal(run, error);
	return 0;
}

struct run *run_prepare(const struct run_options *options, struct error *error)
{
	struct run *run = calloc(1, sizeof(*run));
	struct trace stored_jobs = {0};
	int status;

	if (!run) {
		error_set_errno(error, "cannot start %s", options->name);
		return NULL;
	}
	run->options = *options;
	run->daemon = DAEMON_CLIENT_CLOSED;
	run->learner.policy = options->policy;
	run->learner.percentile = options->percentile;
	run->observer.table = &run->power.table;
	run->summary = (struct run_summary){.cpu = -1, .delivered_share = NAN};
	status = prepare(run, &stored_jobs, error);
	trace_free(&stored_jobs);
	if (status == 0)
		return run;
	run_free(run);
	return NULL;
}

void run_free(struct run *run)
{
	if (!run)
		return;
	daemon_client_close(&run->daemon);
	builtin_energy_close(run->sensor);
	observer_free(&run->observer);
	recorder_free(run->recorder);
	launch_free(run->launch);
	free(run->calibrations);
	free(run);
}

int run_start(struct run *run, struct error *error)
{
	run->sensor = builtin_energy_open();
	run->started_ns = clock_now_ns();
	return launch_start(run->launch, error);
}

/* The daemon alone knows the speeds that a job ran at, its helpers' work, and when it slept. */
static void add_daemons_view(struct run *run, struct job_record *job)
{
	const struct wire_job *record = run_match_job(run, job);
	const struct launch_findings *findings = &run->findings;
	bool needs_speeds = run->summary.live && findings->counter_fallback_reason;
	int64_t idle_ns = MAX(findings->period_ns - job->cpu_ns, 0);

	if (!record) {
		job->steady = job->steady && !(needs_speeds && run->is_admitted);
		return;
	}
	if (needs_speeds || run->options.helpers)
		job->cycles = record->cycles;
	job->energy_j =
		record->energy_j + (double)idle_ns / NS_PER_S * run->power.table.levels[0].idle_w;
	job->overran = job->steady && record->flags & WIRE_JOB_OVERRAN;
	if (!(record->flags & WIRE_JOB_MANAGED) || findings->pacing != PACING_SELF)
		return;
	job->finish_ns = job->late ? job->finish_ns : record->finish_ns;
	if (findings->boundary == BOUNDARY_WINDOW)
		job->late = job->steady && record->flags & WIRE_JOB_LATE;
}

static void take_job(struct run *run, struct job_record *job)
{
	const struct run_listener *listener = &run->options.listener;
	const struct launch_findings *findings = &run->findings;
	int64_t period_ns = findings->period_ns ? findings->period_ns : findings->likely_period_ns;

	add_daemons_view(run, job);
	if (!run->was_live)
		observer_run_job(&run->observer, job,
				 findings->pacing == PACING_NONE ? 0 : period_ns);
	if (job->steady)
		learner_add(&run->learner, (struct job_demand){job->cycles, job->hint});
	if (run->recorder)
		recorder_add(run->recorder, job);
	run->summary.missed += job->late;
	run->summary.overruns += job->overran;
	listener->job_ended(listener->context, run->summary.jobs++, job);
}

static void take_findings(struct run *run)
{
	const struct run_listener *listener = &run->options.listener;
	const struct launch_findings *findings = &run->findings;
	enum job_boundary before = findings->boundary;

	run->findings = launch_findings(run->launch);
	if (findings->boundary != before ||
	    (findings->hook && strcmp(findings->hook, run->hook) != 0)) {
		snprintf(run->hook, sizeof(run->hook), "%s", findings->hook ? findings->hook : "");
		run_follow_boundary(run);
		/* Earlier cuts were the windows of a slow start, or sound before pictures. */
		run->summary.jobs = 0;
		run->summary.missed = 0;
		run->summary.overruns = 0;
	}
	if (run->recorder)
		recorder_follow(run->recorder, findings);
	listener->found(listener->context, findings);
}

static void make_progress(struct run *run, bool is_last)
{
	struct job_record job;
	struct error error;

	if (run->sensor)
		builtin_energy_poll(run->sensor);
	take_findings(run);
	run_collect(run);
	while (launch_next_job(run->launch, &job))
		take_job(run, &job);
	run_review_admission(run, is_last);
	if (is_last)
		daemon_client_close(&run->daemon);
	if (run->recorder && (is_last ? recorder_flush(run->recorder, &error)
				      : recorder_update(run->recorder, &error)) < 0)
		run_notice(run, "the profile is not kept: %s", error.message);
}

static int64_t interval_ns(const struct run *run)
{
	int64_t period_ns = run->findings.period_ns;

	if (!run->is_withdrawn && learner_is_tentative(&run->learner))
		return LEARNING_INTERVAL_NS;
	/* The daemon remembers only so many jobs. */
	return period_ns ? MIN(LONGEST_INTERVAL_NS, period_ns * (WIRE_MAX_JOBS / 2))
			 : LONGEST_INTERVAL_NS;
}

int run_follow(struct run *run, int *wait_status, struct error *error)
{
	int event;

	do {
		/* The daemon only ever answers, so it can only have gone; asking finds that out. */
		event = launch_wait(run->launch, run->daemon.fd, interval_ns(run), error);
		if (event < 0)
			return -1;
		run->summary.duration_ns = clock_now_ns() - run->started_ns;
		make_progress(run, event == LAUNCH_ENDED);
	} while (event != LAUNCH_ENDED);
	*wait_status = launch_wait_status(run->launch);
	return 0;
}
