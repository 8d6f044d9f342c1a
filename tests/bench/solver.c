/* The solvers against GLPK's simplex, on the paper's size of problem. */
#include <stdio.h>

#include "plan/grouped.h"
#include "plan/optimal.h"
#include "support/problems.h"
#include "support/simplex.h"
#include "support/timing.h"

#define GROUPS 37
#define SPEEDS 6
#define PROBLEMS 64

struct contest {
	struct random_problem made[PROBLEMS];
	glp_prob *programmes[PROBLEMS];
	struct schedule schedule;
	size_t turn;
};

static void solve_optimal(void *context)
{
	struct contest *contest = context;

	optimal_solve(&contest->made[contest->turn++ % PROBLEMS].problem, &contest->schedule);
}

static void solve_greedy(void *context)
{
	struct contest *contest = context;

	grouped_solve_greedy(&contest->made[contest->turn++ % PROBLEMS].problem, GROUPS,
			     &contest->schedule);
}

static void solve_simplex(void *context)
{
	struct contest *contest = context;
	glp_prob *programme = contest->programmes[contest->turn++ % PROBLEMS];

	glp_std_basis(programme);
	simplex_solve(programme);
}

int main(void)
{
	static struct contest contest;
	uint64_t seed = 1;
	double simplex_ns;
	double optimal_ns;

	for (size_t i = 0; i < PROBLEMS; i++) {
		const struct speed_problem *problem = &contest.made[i].problem;

		random_problem(&contest.made[i], SPEEDS, GROUPS, 0, &seed);
		contest.programmes[i] = simplex_build(problem, ~0U, problem->time_ns);
	}
	simplex_ns = time_calls_ns(solve_simplex, &contest, 4 * PROBLEMS);
	optimal_ns = time_calls_ns(solve_optimal, &contest, 1000 * PROBLEMS);
	printf("\nSolving %d groups x %d speeds\n", GROUPS, SPEEDS);
	printf("  GLPK's simplex  %9.0f ns\n", simplex_ns);
	printf("  pdvs (greedy)   %9.0f ns\n",
	       time_calls_ns(solve_greedy, &contest, 100 * PROBLEMS));
	printf("  optimal         %9.0f ns, %.0f times faster\n", optimal_ns,
	       simplex_ns / optimal_ns);
	return judge_target(simplex_ns >= 100 * optimal_ns, "100 times faster than the simplex");
}
