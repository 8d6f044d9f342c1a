#include "plan/grouped.h"

#include <math.h>
#include <stdbool.h>

#define ROUNDING 1e-12

struct groups {
	size_t count;
	double cycles;
	double tails[MAX_GROUP_COUNT];
};

static double group_start(const struct groups *groups, size_t group)
{
	return floor(groups->cycles * (double)group / (double)groups->count);
}

static double group_cycles(const struct groups *groups, size_t group)
{
	return group_start(groups, group + 1) - group_start(groups, group);
}

static void divide(struct groups *groups, const struct speed_problem *problem, size_t count)
{
	groups->count = count;
	groups->cycles = problem->cycles;
	for (size_t i = 0; i < count; i++)
		groups->tails[i] = distribution_tail(problem->demand, group_start(groups, i));
}

static bool fits(const struct schedule *schedule, const struct speed_problem *problem)
{
	return schedule_worst_case_ns(schedule, problem) <= problem->time_ns * (1 + ROUNDING);
}

/* ends[level] is the first group that runs faster than that level. */
static void schedule_from_ends(const struct groups *groups, const size_t *ends, size_t level_count,
			       struct schedule *schedule)
{
	size_t first = 0;

	schedule->count = 0;
	for (size_t level = 0; level < level_count; level++) {
		if (ends[level] > first)
			schedule_append(schedule, group_start(groups, first), level);
		first = ends[level];
	}
}

/*
 * Tails fall, so of the groups at one speed the last has the least slope: the head of the paper's
 * sorted list is always among those. Returns false once all run at the highest speed.
 */
static bool raise_cheapest(const struct speeds *speeds, const struct groups *groups, size_t *ends)
{
	size_t *cheapest = NULL;
	double least_w = INFINITY;

	for (size_t level = 0; level + 1 < speeds->count; level++) {
		double slope_w;

		if (ends[level] == (level > 0 ? ends[level - 1] : 0))
			continue;
		slope_w = groups->tails[ends[level] - 1] * speeds_slope_w(speeds, level, level + 1);
		if (slope_w < least_w) {
			least_w = slope_w;
			cheapest = &ends[level];
		}
	}
	if (!cheapest)
		return false;
	(*cheapest)--;
	return true;
}

void grouped_solve_greedy(const struct speed_problem *problem, size_t group_count,
			  struct schedule *schedule)
{
	size_t ends[POWER_TABLE_MAX_LEVELS];
	struct groups groups;

	divide(&groups, problem, group_count);
	for (size_t level = 0; level < POWER_TABLE_MAX_LEVELS; level++)
		ends[level] = group_count;
	do
		schedule_from_ends(&groups, ends, problem->speeds->count, schedule);
	while (!fits(schedule, problem) && raise_cheapest(problem->speeds, &groups, ends));
}

/*
 * On the ideal CPU a cycle takes time in proportion to the cube root of its tail. The last groups
 * may ask for more than the highest speed; they get that, and the others make up the time.
 */
static void round_up_ideal(const struct speeds *speeds, const struct groups *groups, double time_ns,
			   struct schedule *schedule)
{
	double top_cycle_ns = speeds_top(speeds)->cycle_ns;
	size_t unclipped = groups->count;
	double weight = 0;

	for (size_t i = 0; i < groups->count; i++)
		weight += group_cycles(groups, i) * cbrt(groups->tails[i]);
	for (; unclipped > 0; unclipped--) {
		double root = cbrt(groups->tails[unclipped - 1]);

		if (root > 0 && time_ns * root >= top_cycle_ns * weight)
			break;
		weight -= group_cycles(groups, unclipped - 1) * root;
		time_ns -= group_cycles(groups, unclipped - 1) * top_cycle_ns;
	}

	schedule->count = 0;
	for (size_t i = 0; i < groups->count; i++) {
		double cycle_ns = i < unclipped ? time_ns * cbrt(groups->tails[i]) / weight : 0;

		schedule_append(schedule, group_start(groups, i),
				speeds_level_within(speeds, cycle_ns));
	}
}

void grouped_solve_cubic(const struct speed_problem *problem, size_t group_count,
			 struct schedule *schedule)
{
	const struct speeds *speeds = problem->speeds;
	struct groups groups;

	divide(&groups, problem, group_count);
	for (size_t switches = 0; switches <= speeds->count; switches++) {
		round_up_ideal(speeds, &groups,
			       problem->time_ns - (double)switches * speeds->switch_ns, schedule);
		if (fits(schedule, problem))
			return;
	}
	schedule_set_constant(schedule, speeds_top_level(speeds));
}
