#include "model/distribution.h"

#include <errno.h>
#include <stdlib.h>

static int compare_cycles(const void *left, const void *right)
{
	double a = *(const double *)left;
	double b = *(const double *)right;

	return (a > b) - (a < b);
}

static void add_sorted_demands(struct distribution *distribution, const double *cycles,
			       size_t count)
{
	if (cycles[0] > 0)
		distribution_add_step(distribution, 0, 1);
	for (size_t i = 0; i < count; i++) {
		if (i + 1 == count || cycles[i + 1] > cycles[i])
			distribution_add_step(distribution, cycles[i],
					      (double)(count - i - 1) / (double)count);
	}
}

int distribution_from_trace(struct distribution *distribution, const struct trace *trace,
			    struct error *error)
{
	double *cycles;

	*distribution = (struct distribution){0};
	if (trace->count == 0)
		return FAIL_CODE(error, EINVAL, "there are no jobs to plan from");

	cycles = calloc(trace->count, sizeof(*cycles));
	distribution->steps = calloc(trace->count + 1, sizeof(*distribution->steps));
	if (!cycles || !distribution->steps) {
		free(cycles);
		distribution_free(distribution);
		return FAIL_CODE(error, ENOMEM, "no memory for %zu jobs", trace->count);
	}
	for (size_t i = 0; i < trace->count; i++)
		cycles[i] = (double)trace->jobs[i].cycles;
	qsort(cycles, trace->count, sizeof(*cycles), compare_cycles);
	add_sorted_demands(distribution, cycles, trace->count);
	free(cycles);
	return 0;
}

void distribution_free(struct distribution *distribution)
{
	free(distribution->steps);
	*distribution = (struct distribution){0};
}

const struct demand_step *distribution_step_at(const struct distribution *distribution,
					       double cycle)
{
	const struct demand_step *step = distribution->steps;

	for (size_t left = distribution->count; left > 1; left -= left / 2) {
		const struct demand_step *middle = step + left / 2;

		step = middle->from_cycle <= cycle ? middle : step;
	}
	return step;
}
