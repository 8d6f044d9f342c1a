/* Seeded random tables and demands. */
#ifndef PDVS_TESTS_SUPPORT_PROBLEMS_H
#define PDVS_TESTS_SUPPORT_PROBLEMS_H

#include "plan/schedule.h"

#define MAX_PROBLEM_STEPS 64

struct random_problem {
	struct power_table table;
	struct speeds speeds;
	struct demand_step steps[MAX_PROBLEM_STEPS];
	struct distribution demand;
	struct speed_problem problem;
};

/* From 0 to below 1; the seed moves on. */
double random_share(uint64_t *seed);

/* Power need not rise with speed, and may lie below idle. */
void random_table(struct power_table *table, size_t level_count, uint64_t *seed);

/* One that the highest speed can meet. It points into itself, so it must not move. */
void random_problem(struct random_problem *made, size_t level_count, size_t step_count,
		    int64_t switch_ns, uint64_t *seed);

#endif
