#include "run/observer.h"

#include <errno.h>
#include <math.h>

#include "base/clock.h"
#include "base/units.h"

#define RESERVE 0.05

int observer_admit(struct observer *observer, const struct sched_task_spec *spec,
		   struct error *error)
{
	const struct power_table *table = observer->table;
	const struct scheduler_config config = {
		.table = *table,
		.switch_ns = table->switch_ns >= 0 ? table->switch_ns : DEFAULT_SWITCH_NS,
		.reserve = RESERVE,
	};
	double share = (double)spec->budget_cycles * NS_PER_MS / (double)spec->period_ns /
		       power_table_top_khz(table);

	if (share > 1 - RESERVE)
		return FAIL_CODE(error, ENOSPC,
				 "it is too big for one CPU: its budget takes %.0f%% of one at %s",
				 100 * share, format_speed(power_table_top_khz(table)).text);
	if (observer->shadow)
		return shadow_update(observer->shadow, spec, error);
	observer->shadow = shadow_new(&config, spec, error);
	return observer->shadow ? 0 : -1;
}

void observer_free(struct observer *observer)
{
	if (observer->shadow)
		shadow_free(observer->shadow);
}

void observer_run_job(struct observer *observer, struct job_record *job, int64_t period_ns)
{
	const struct power_level *top = &observer->table->levels[observer->table->level_count - 1];
	double busy_s = (double)job->cycles / top->khz / 1e3;
	double idle_s = fmax(0, (double)period_ns / NS_PER_S - busy_s);
	struct job_record modelled;

	job->energy_j = busy_s * top->busy_w + idle_s * top->idle_w;
	observer->full_speed_j += job->energy_j;
	if (!observer->shadow || !job->steady || period_ns == 0) {
		observer->unplanned_j += job->energy_j;
		return;
	}
	modelled = shadow_run_job(observer->shadow, (struct job_demand){job->cycles, job->hint});
	job->energy_j = modelled.energy_j;
	job->overran = job->overran || modelled.overran;
}

struct shadow_totals observer_totals(const struct observer *observer)
{
	struct shadow_totals totals = {0};

	if (observer->shadow)
		totals = shadow_totals(observer->shadow);
	totals.energy_j += observer->unplanned_j;
	return totals;
}
