#include "plan/optimal.h"

#include <math.h>

#include "plan/relaxation.h"

/* Keeps a table of a hundred nearly equal speeds to a few milliseconds. */
#define MAX_BRANCHES 4096

struct incumbent {
	struct schedule *schedule;
	double energy_nj;
};

/* The schedules that use only allowed levels, and pay for a switch to each of the paid ones. */
struct branch {
	struct ladder allowed;
	bool paid[POWER_TABLE_MAX_LEVELS];
	size_t paid_count;
};

static bool offer(struct incumbent *best, const struct speed_problem *problem,
		  const struct schedule *schedule)
{
	double energy_nj = schedule_energy_nj(schedule, problem);

	if (energy_nj >= best->energy_nj)
		return false;
	best->energy_nj = energy_nj;
	schedule_copy(best->schedule, schedule);
	return true;
}

static void levels_in_use(const struct schedule *schedule, struct ladder *ladder)
{
	ladder->count = schedule->count;
	for (size_t i = 0; i < schedule->count; i++)
		ladder->levels[i] = (uint8_t)schedule->points[i].level;
}

static double time_after_switches_ns(const struct speed_problem *problem, size_t switches)
{
	return problem->time_ns - (double)switches * problem->speeds->switch_ns;
}

/* Solves over a convex ladder, and again with the time back of each level that goes unused. */
static bool offer_ladder(struct incumbent *best, const struct speed_problem *problem,
			 struct ladder *ladder)
{
	struct schedule schedule;
	size_t switches;

	do {
		switches = ladder->count;
		if (!relaxation_solve(problem, ladder, time_after_switches_ns(problem, switches),
				      &schedule))
			return false;
		levels_in_use(&schedule, ladder);
	} while (ladder->count < switches);
	return offer(best, problem, &schedule);
}

/* A speed off the hull can win here, by saving a switch. */
static void start_from_one_speed(struct incumbent *best, const struct speed_problem *problem)
{
	const struct speeds *speeds = problem->speeds;
	double mean_cycles = distribution_area(problem->demand, problem->cycles);
	double cycle_ns = time_after_switches_ns(problem, 1) / problem->cycles;

	schedule_set_constant(best->schedule, speeds_top_level(speeds));
	best->energy_nj = INFINITY;
	for (size_t level = speeds_level_within(speeds, cycle_ns); level < speeds->count; level++) {
		double energy_nj = mean_cycles * speeds->levels[level].cycle_nj +
				   problem->demand->steps[0].tail * speeds->levels[level].switch_nj;

		if (energy_nj <= best->energy_nj) {
			best->energy_nj = energy_nj;
			schedule_set_constant(best->schedule, level);
		}
	}
}

void optimal_solve_quickly(const struct speed_problem *problem, struct schedule *schedule)
{
	struct incumbent best = {.schedule = schedule};
	struct schedule mixed;
	struct incumbent best_mix = {.schedule = &mixed, .energy_nj = INFINITY};
	struct ladder kept = problem->speeds->hull;

	if (problem->speeds->switch_ns == 0) {
		(void)relaxation_solve(problem, &problem->speeds->hull, problem->time_ns, schedule);
		return;
	}
	(void)offer_ladder(&best_mix, problem, &kept);
	for (size_t i = kept.count; i-- > 0 && kept.count > 2;) {
		struct ladder fewer = kept;

		if (i >= kept.count)
			continue;
		ladder_remove(&fewer, kept.levels[i]);
		if (offer_ladder(&best_mix, problem, &fewer))
			kept = fewer;
	}
	start_from_one_speed(&best, problem);
	if (best_mix.energy_nj < best.energy_nj)
		schedule_copy(schedule, &mixed);
}

/* Returns the level to branch on, or -1 if the branch holds nothing better. */
static int explore(struct incumbent *best, const struct speed_problem *problem,
		   const struct branch *branch)
{
	struct ladder ladder = branch->allowed;
	struct schedule relaxed;

	ladder_keep_hull(&ladder, problem->speeds);
	if (ladder.count == 0 ||
	    !relaxation_solve(problem, &ladder, time_after_switches_ns(problem, branch->paid_count),
			      &relaxed) ||
	    schedule_cycles_nj(&relaxed, problem) >= best->energy_nj)
		return -1;

	levels_in_use(&relaxed, &ladder);
	(void)offer_ladder(best, problem, &ladder);
	for (size_t i = 0; i < relaxed.count; i++) {
		if (!branch->paid[relaxed.points[i].level])
			return (int)relaxed.points[i].level;
	}
	return -1;
}

void optimal_solve(const struct speed_problem *problem, struct schedule *schedule)
{
	/* Each branching settles one level, and leaves one more branch on the stack. */
	struct branch stack[POWER_TABLE_MAX_LEVELS + 1];
	struct incumbent best = {.schedule = schedule};
	size_t depth = 1;

	optimal_solve_quickly(problem, schedule);
	if (problem->speeds->switch_ns == 0)
		return;
	best.energy_nj = schedule_energy_nj(schedule, problem);

	stack[0] = (struct branch){.allowed.count = problem->speeds->count};
	for (size_t level = 0; level < problem->speeds->count; level++)
		stack[0].allowed.levels[level] = (uint8_t)level;
	for (unsigned tried = 0; depth > 0 && tried < MAX_BRANCHES; tried++) {
		struct branch *branch = &stack[depth - 1];
		int level = explore(&best, problem, branch);

		if (level < 0) {
			depth--;
			continue;
		}
		stack[depth] = *branch;
		stack[depth].paid[level] = true;
		stack[depth].paid_count++;
		depth++;
		ladder_remove(&branch->allowed, (size_t)level);
	}
}
