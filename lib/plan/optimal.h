/*
 * The cheapest schedule, switches counted. Both solvers are exact where a switch is free, allocate
 * nothing, and give the highest speed if nothing meets the time.
 */
#ifndef PDVS_PLAN_OPTIMAL_H
#define PDVS_PLAN_OPTIMAL_H

#include "plan/schedule.h"

/* Finds which speeds are worth a switch by branch and bound, for a plan that will last. */
void optimal_solve(const struct speed_problem *problem, struct schedule *schedule);

/* Tries dropping each speed once, for a plan that serves one job. */
void optimal_solve_quickly(const struct speed_problem *problem, struct schedule *schedule);

#endif
