/* The speed problem as a linear programme for GLPK. A header, so that only its users link GLPK. */
#ifndef PDVS_TESTS_SUPPORT_SIMPLEX_H
#define PDVS_TESTS_SUPPORT_SIMPLEX_H

#include <glpk.h>
#include <math.h>

#include "plan/schedule.h"

/* A column is the millions of a step's cycles that run at one of the levels in the mask. */
static inline glp_prob *simplex_build(const struct speed_problem *problem, unsigned level_mask,
				      double time_ns)
{
	const struct distribution *demand = problem->demand;
	glp_prob *programme = glp_create_prob();
	int time_row = glp_add_rows(programme, 1);

	glp_set_row_bnds(programme, time_row, GLP_UP, 0, time_ns / 1e6);
	for (size_t step = 0; step < demand->count; step++) {
		double end = step + 1 < demand->count ? demand->steps[step + 1].from_cycle
						      : problem->cycles;
		double millions = (end - demand->steps[step].from_cycle) / 1e6;
		const int rows[] = {0, time_row, glp_add_rows(programme, 1)};

		glp_set_row_bnds(programme, rows[2], GLP_FX, millions, millions);
		for (size_t level = 0; level < problem->speeds->count; level++) {
			const struct speed *speed = &problem->speeds->levels[level];
			const double weights[] = {0, speed->cycle_ns, 1};
			int column;

			if (!(level_mask >> level & 1))
				continue;
			column = glp_add_cols(programme, 1);
			glp_set_col_bnds(programme, column, GLP_LO, 0, 0);
			glp_set_obj_coef(programme, column,
					 demand->steps[step].tail * speed->cycle_nj);
			glp_set_mat_col(programme, column, 2, rows, weights);
		}
	}
	return programme;
}

/* The least nanojoules above idle, or INFINITY. */
static inline double simplex_solve(glp_prob *programme)
{
	glp_smcp settings;

	glp_init_smcp(&settings);
	settings.msg_lev = GLP_MSG_OFF;
	if (glp_simplex(programme, &settings) != 0 || glp_get_status(programme) != GLP_OPT)
		return INFINITY;
	return glp_get_obj_val(programme) * 1e6;
}

#endif
