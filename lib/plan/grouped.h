/*
 * The paper's two schedules over equal groups of cycles (Eq. 12-15). Neither allocates, and both
 * give the highest speed if nothing meets the time.
 */
#ifndef PDVS_PLAN_GROUPED_H
#define PDVS_PLAN_GROUPED_H

#include "plan/schedule.h"

#define DEFAULT_GROUP_COUNT 32
#define MAX_GROUP_COUNT 1024

/* From the lowest speed, raises the group whose next speed has the least slope, until all fit. */
void grouped_solve_greedy(const struct speed_problem *problem, size_t group_count,
			  struct schedule *schedule);

/* The optimum for continuous speeds and cubic power, each group rounded up to a real speed. */
void grouped_solve_cubic(const struct speed_problem *problem, size_t group_count,
			 struct schedule *schedule);

#endif
