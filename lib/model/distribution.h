/* The tail of a task's demand (Eq. 8) as a step function: how likely each cycle is to be run. */
#ifndef PDVS_MODEL_DISTRIBUTION_H
#define PDVS_MODEL_DISTRIBUTION_H

#include "model/trace.h"

struct demand_step {
	double from_cycle;
	double tail; /* the probability that a job needs more than from_cycle */
	double area; /* the mean number of cycles that a job runs below from_cycle */
};

/* The first step starts at cycle 0 and the last has no end. Tails never rise. */
struct distribution {
	struct demand_step *steps;
	size_t count;
};

/* Exact: one step for each distinct demand. Fails if the trace has no jobs. */
int distribution_from_trace(struct distribution *distribution, const struct trace *trace,
			    struct error *error);
void distribution_free(struct distribution *distribution);

/* For steps in the caller's own storage, which must have room for one more. */
static inline void distribution_add_step(struct distribution *distribution, double from_cycle,
					 double tail)
{
	struct demand_step *step = &distribution->steps[distribution->count];

	*step = (struct demand_step){.from_cycle = from_cycle, .tail = tail};
	if (distribution->count++ > 0)
		step->area = step[-1].area + step[-1].tail * (from_cycle - step[-1].from_cycle);
}

const struct demand_step *distribution_step_at(const struct distribution *distribution,
					       double cycle);

static inline double demand_step_area(const struct demand_step *step, double cycle)
{
	return step->area + step->tail * (cycle - step->from_cycle);
}

static inline double distribution_tail(const struct distribution *distribution, double cycle)
{
	return distribution_step_at(distribution, cycle)->tail;
}

/* The mean number of cycles that a job runs below the given one. */
static inline double distribution_area(const struct distribution *distribution, double cycle)
{
	return demand_step_area(distribution_step_at(distribution, cycle), cycle);
}

#endif
