#include "support/unit.h"

#include "plan/grouped.h"
#include "plan/optimal.h"
#include "plan/relaxation.h"
#include "support/problems.h"
#include "support/simplex.h"

#define ROUNDS 500

/* Switch points are whole cycles, and GLPK has its own tolerance. */
static double slack_nj(const struct speed_problem *problem)
{
	return 2e-6 * problem->cycles * fmax(1, fabs(speeds_top(problem->speeds)->cycle_nj));
}

static void make(struct random_problem *made, int64_t switch_ns, uint64_t seed)
{
	size_t level_count = 1 + (size_t)(10 * random_share(&seed));
	size_t step_count = 1 + (size_t)(40 * random_share(&seed));

	random_problem(made, level_count, step_count, switch_ns, &seed);
}

TEST(optimal_equals_the_simplex_where_switches_are_free)
{
	struct random_problem made;
	struct schedule schedule;

	for (uint64_t seed = 0; seed < ROUNDS; seed++) {
		glp_prob *programme;

		make(&made, 0, seed);
		programme = simplex_build(&made.problem, ~0U, made.problem.time_ns);
		optimal_solve(&made.problem, &schedule);
		assert_near(schedule_energy_nj(&schedule, &made.problem), simplex_solve(programme),
			    slack_nj(&made.problem));
		glp_delete_prob(programme);
	}
	glp_free_env();
}

static void assert_no_better(const struct schedule *rival, const struct speed_problem *problem,
			     double optimal_nj)
{
	assert_at_most(schedule_worst_case_ns(rival, problem), problem->time_ns * (1 + 1e-12));
	assert_at_most(optimal_nj, schedule_energy_nj(rival, problem) + slack_nj(problem));
}

TEST(no_policy_beats_optimal_or_exceeds_the_time)
{
	struct random_problem made;
	struct schedule schedule;

	for (uint64_t seed = 0; seed < 4 * ROUNDS; seed++) {
		const struct speed_problem *problem = &made.problem;
		double optimal_nj;

		make(&made, (int64_t)(seed % 4 * 100000), seed);
		optimal_solve(problem, &schedule);
		optimal_nj = schedule_energy_nj(&schedule, problem);
		assert_no_better(&schedule, problem, relaxation_lower_bound_nj(problem));
		optimal_solve_quickly(problem, &schedule);
		assert_no_better(&schedule, problem, optimal_nj);
		grouped_solve_greedy(problem, 1 + seed % 50, &schedule);
		assert_no_better(&schedule, problem, optimal_nj);
		grouped_solve_cubic(problem, 1 + seed % 50, &schedule);
		assert_no_better(&schedule, problem, optimal_nj);
	}
}

#define GRID 9
#define BRUTE_LEVELS 4

/* Every way to give rising speeds to equal groups of cycles. */
static double brute_force_nj(const struct speed_problem *problem)
{
	double least_nj = INFINITY;

	for (unsigned ends = 0; ends < (GRID + 1) * (GRID + 1) * (GRID + 1); ends++) {
		const unsigned starts[] = {0, ends % (GRID + 1), ends / (GRID + 1) % (GRID + 1),
					   ends / (GRID + 1) / (GRID + 1), GRID};
		struct schedule schedule = {0};

		if (starts[1] > starts[2] || starts[2] > starts[3])
			continue;
		for (size_t level = 0; level < BRUTE_LEVELS; level++) {
			if (starts[level] < starts[level + 1])
				schedule.points[schedule.count++] = (struct schedule_point){
					floor(problem->cycles * starts[level] / GRID), level};
		}
		if (schedule_worst_case_ns(&schedule, problem) <= problem->time_ns)
			least_nj = fmin(least_nj, schedule_energy_nj(&schedule, problem));
	}
	return least_nj;
}

TEST(brute_force_finds_nothing_cheaper_when_switches_cost)
{
	struct random_problem made;
	struct schedule schedule;

	for (uint64_t round = 0; round < ROUNDS; round++) {
		uint64_t seed = round;

		random_problem(&made, BRUTE_LEVELS, 6, (int64_t)(round % 5 * 150000), &seed);
		optimal_solve(&made.problem, &schedule);
		assert_at_most(schedule_energy_nj(&schedule, &made.problem),
			       brute_force_nj(&made.problem) + slack_nj(&made.problem));
	}
}

TEST(a_job_that_cannot_fit_gets_the_highest_speed)
{
	struct random_problem made;
	struct schedule schedule;
	uint64_t seed = 1;

	random_problem(&made, 5, 5, 0, &seed);
	made.problem.time_ns = 1;
	optimal_solve(&made.problem, &schedule);
	assert_int_equal(schedule.count, 1);
	assert_int_equal(schedule.points[0].level, 4);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(optimal_equals_the_simplex_where_switches_are_free),
		cmocka_unit_test(no_policy_beats_optimal_or_exceeds_the_time),
		cmocka_unit_test(brute_force_finds_nothing_cheaper_when_switches_cost),
		cmocka_unit_test(a_job_that_cannot_fit_gets_the_highest_speed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
