#include "daemon/activity.h"

#include <math.h>

#include "base/macros.h"

/* A task without jobs for this long has paused, and its domain goes back to the governor. */
#define PAUSE_NS (500 * NS_PER_MS)
#define PAUSE_PERIODS 3

/* However long a task stays unadmitted, it cannot keep its domain at full speed for longer. */
#define LONGEST_LEARNING_NS (20 * NS_PER_S)

/* More work than this, between a sleep and a mark, is the frame itself. */
#define LEADS_PER_PERIOD 4

/* A window with less work than this share of the budget belongs to a paused program. */
#define IDLE_WINDOW_DIVISOR 50

static int64_t pause_ns(const struct task *task)
{
	return MAX(PAUSE_NS, PAUSE_PERIODS * task->contract.period_ns);
}

static bool may_engage(const struct task *task, int64_t now_ns)
{
	return task->sched && !task->failed && now_ns >= task->embargo_until_ns &&
	       task->ledger.jobs >= task->contract.warmup_jobs;
}

static void rouse(struct task *task, int64_t now_ns)
{
	if (task->asleep)
		task->slept_ns += now_ns - task->fell_asleep_ns;
	task->asleep = false;
	task_watch_for_work(task, false);
}

static void rest(struct task *task, int64_t now_ns)
{
	task->asleep = true;
	task->fell_asleep_ns = now_ns;
	task->cpu_since_sleep_ns = 0;
	task_watch_for_work(task, true);
}

/* Claims about time come from the client, so they are kept within reason. */
static int64_t recent_ns(const struct task *task, int64_t claimed_ns, int64_t now_ns)
{
	int64_t oldest_ns = now_ns - pause_ns(task);

	return claimed_ns < oldest_ns ? oldest_ns : MIN(claimed_ns, now_ns);
}

/*
 * A player's turn begins when it wakes. It may show the last frame before it marks the next, and
 * must then have that one ready as much before the next mark.
 */
static int64_t lead_ns(const struct task *task)
{
	bool is_brief = task->cpu_since_sleep_ns < task->contract.period_ns / LEADS_PER_PERIOD;

	return task->slept_ns > 0 && is_brief ? task->cpu_since_sleep_ns : 0;
}

static struct sched_job describe_job(struct task *task, const struct wire_mark *mark,
				     int64_t now_ns)
{
	struct sched_job job = {.release_ns = recent_ns(task, mark->release_ns, now_ns)};

	if (mark->release_ns == 0)
		job = release_infer(&task->release_clock, task->contract.period_ns,
				    recent_ns(task, mark->time_ns, now_ns) - lead_ns(task),
				    task->slept_ns);
	job.hint = isfinite(mark->hint) ? mark->hint : NAN;
	return job;
}

static void start_unmanaged_job(struct task *task, const struct wire_mark *mark, int64_t now_ns)
{
	int64_t until_ns = MIN(now_ns + pause_ns(task), task->enrolled_ns + LONGEST_LEARNING_NS);

	if (until_ns > now_ns)
		task->full_speed_until_ns = MAX(task->full_speed_until_ns, until_ns);
	ledger_open_job(&task->ledger, mark->time_ns, now_ns, 0, 0);
}

static void start_job(struct scheduler *scheduler, struct task *task, const struct wire_mark *mark,
		      int64_t now_ns)
{
	struct sched_job job;

	ledger_close_job(&task->ledger, now_ns);
	if (!may_engage(task, now_ns)) {
		start_unmanaged_job(task, mark, now_ns);
		return;
	}
	task->engaged = true;
	task->refreshes_in_job = 0;
	task->full_speed_until_ns = 0;

	rouse(task, now_ns);
	job = describe_job(task, mark, now_ns);
	task->slept_ns = 0;
	ledger_open_job(&task->ledger, mark->time_ns, job.release_ns, task->contract.period_ns,
			task->contract.budget_cycles);
	scheduler_start_job(scheduler, task->sched, &job, now_ns);
}

static void end_job(struct scheduler *scheduler, struct task *task, int64_t now_ns)
{
	ledger_note_sleep(&task->ledger, now_ns);
	ledger_close_job(&task->ledger, now_ns);
	if (!task->engaged)
		return;
	scheduler_end_job(scheduler, task->sched, now_ns);
	scheduler_sleep(scheduler, task->sched, now_ns);
	if (!task->asleep)
		rest(task, now_ns);
}

void activity_mark(struct scheduler *scheduler, struct task *task, const struct wire_mark *mark,
		   int64_t now_ns)
{
	if (task->contract.window_edge_ns != 0)
		return;
	if (mark->mark == WIRE_JOB_START) {
		task->active_ns = now_ns;
		start_job(scheduler, task, mark, now_ns);
	} else if (mark->mark == WIRE_JOB_END) {
		end_job(scheduler, task, now_ns);
	} else if (task->engaged && isfinite(mark->hint)) {
		scheduler_hint(scheduler, task->sched, mark->hint, now_ns);
	}
}

void activity_sleep(struct scheduler *scheduler, struct task *task, int64_t now_ns)
{
	/* A new thread starts without the task's priority, so its work looks like a sleep. */
	if (task_take_in_threads(task))
		return;
	ledger_note_sleep(&task->ledger, now_ns);
	scheduler_sleep(scheduler, task->sched, now_ns);
	rest(task, now_ns);
}

void activity_wake(struct scheduler *scheduler, struct task *task, int64_t now_ns)
{
	if (!task->engaged) {
		activity_start_windows(task, now_ns);
	} else if (task->asleep) {
		rouse(task, now_ns);
		scheduler_wake(scheduler, task->sched, now_ns);
		/* Only a window can be over with its work unfinished. */
		if (task->contract.window_edge_ns != 0)
			ledger_note_sleep(&task->ledger, 0);
	}
}

static int64_t edge_after_ns(const struct contract *contract, int64_t time_ns)
{
	int64_t phase_ns = (time_ns - contract->window_edge_ns) % contract->period_ns;

	return time_ns - phase_ns + (phase_ns < 0 ? 0 : contract->period_ns);
}

void activity_start_windows(struct task *task, int64_t now_ns)
{
	task->next_window_ns = NEVER_NS;
	if (task->contract.window_edge_ns == 0)
		return;
	task->next_window_ns = edge_after_ns(&task->contract, now_ns);
	task->active_ns = now_ns;
}

static void start_window(struct scheduler *scheduler, struct task *task, int64_t now_ns)
{
	const struct contract *contract = &task->contract;
	int64_t next_edge_ns = edge_after_ns(contract, now_ns);
	struct wire_mark mark = {.time_ns = next_edge_ns - contract->period_ns, .hint = NAN};

	if (task->ledger.open_job.cycles > contract->budget_cycles / IDLE_WINDOW_DIVISOR)
		task->active_ns = now_ns;
	mark.release_ns = mark.time_ns;
	task->next_window_ns = next_edge_ns;
	start_job(scheduler, task, &mark, now_ns);
}

void activity_disengage(struct scheduler *scheduler, struct task *task, int64_t now_ns)
{
	ledger_close_job(&task->ledger, now_ns);
	end_job(scheduler, task, now_ns);
	task->engaged = false;
	task->asleep = false;
	task->release_clock = (struct release_clock){0};
	task->next_window_ns = NEVER_NS;
	task_restore(task);
	/* With no marks to come, only its work can tell that a program has resumed. */
	task_watch_for_work(task, task->contract.window_edge_ns != 0);
}

static int64_t pause_due_ns(const struct task *task)
{
	return task->engaged ? task->active_ns + pause_ns(task) : NEVER_NS;
}

int64_t activity_due_ns(const struct task *task)
{
	int64_t due_ns = pause_due_ns(task);

	due_ns = MIN(due_ns, task->next_window_ns);
	return task->full_speed_until_ns ? MIN(due_ns, task->full_speed_until_ns) : due_ns;
}

void activity_expire(struct scheduler *scheduler, struct task *task, int64_t now_ns)
{
	if (now_ns >= task->full_speed_until_ns)
		task->full_speed_until_ns = 0;
	if (now_ns >= task->next_window_ns)
		start_window(scheduler, task, now_ns);
	if (now_ns >= pause_due_ns(task))
		activity_disengage(scheduler, task, now_ns);
}
