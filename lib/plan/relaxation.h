/* Eq. 9-11 with switches that are free and may fall anywhere, which is a linear programme. */
#ifndef PDVS_PLAN_RELAXATION_H
#define PDVS_PLAN_RELAXATION_H

#include <stdbool.h>

#include "plan/schedule.h"

/*
 * The exact minimum over a convex ladder, with time_ns for the cycles in place of the problem's
 * time. Returns false, and the ladder's fastest speed, if even that is too slow.
 * For m speeds and k steps it takes O(m^2 log^2 k) at worst, and allocates nothing.
 */
bool relaxation_solve(const struct speed_problem *problem, const struct ladder *ladder,
		      double time_ns, struct schedule *schedule);

/* No schedule that meets the problem's time has less schedule_energy_nj() than this. */
double relaxation_lower_bound_nj(const struct speed_problem *problem);

#endif
