#include "daemon/ledger.h"

#include "base/clock.h"

void ledger_open_job(struct ledger *ledger, int64_t mark_ns, int64_t release_ns, int64_t period_ns,
		     uint64_t budget_cycles)
{
	ledger->is_open = true;
	ledger->period_ns = period_ns;
	ledger->budget_cycles = budget_cycles;
	ledger->open_job = (struct wire_job){.mark_ns = mark_ns, .release_ns = release_ns};
}

void ledger_charge(struct ledger *ledger, const struct usage *usage)
{
	ledger->open_job.cycles += usage->cycles;
	ledger->open_job.cpu_ns += usage->cpu_ns;
	ledger->open_job.energy_j += usage->busy_j;
}

void ledger_note_sleep(struct ledger *ledger, int64_t now_ns)
{
	ledger->open_job.finish_ns = now_ns;
}

static void judge(struct ledger *ledger, struct wire_job *job)
{
	job->flags = WIRE_JOB_MANAGED;
	if (job->finish_ns - job->release_ns > ledger->period_ns) {
		job->flags |= WIRE_JOB_LATE;
		ledger->missed++;
	}
	if (job->cycles > ledger->budget_cycles) {
		job->flags |= WIRE_JOB_OVERRAN;
		ledger->overruns++;
	}
}

void ledger_close_job(struct ledger *ledger, int64_t now_ns)
{
	struct wire_job *job = &ledger->open_job;

	if (!ledger->is_open)
		return;
	ledger->is_open = false;
	ledger->jobs++;
	if (job->finish_ns == 0)
		job->finish_ns = now_ns;
	if (job->cpu_ns > 0)
		ledger->mean_khz =
			(uint64_t)((double)job->cycles / (double)job->cpu_ns * NS_PER_MS);
	if (ledger->period_ns > 0)
		judge(ledger, job);

	ledger->ended[(ledger->first + ledger->count) % WIRE_MAX_JOBS] = *job;
	if (ledger->count < WIRE_MAX_JOBS)
		ledger->count++;
	else
		ledger->first = (ledger->first + 1) % WIRE_MAX_JOBS;
}

size_t ledger_collect(struct ledger *ledger, struct wire_job jobs[WIRE_MAX_JOBS])
{
	size_t count = ledger->count;

	for (size_t index = 0; index < count; index++)
		jobs[index] = ledger->ended[(ledger->first + index) % WIRE_MAX_JOBS];
	ledger->first = 0;
	ledger->count = 0;
	return count;
}
