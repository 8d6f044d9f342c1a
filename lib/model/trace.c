#include "model/trace.h"

#include <math.h>
#include <stdlib.h>

#include "base/array.h"
#include "base/macros.h"

int trace_append(struct trace *trace, struct job_demand job, struct error *error)
{
	if (ARRAY_RESERVE(trace->jobs, trace->capacity, trace->count + 1, error) < 0)
		return -1;
	trace->jobs[trace->count++] = job;
	return 0;
}

void trace_free(struct trace *trace)
{
	free(trace->jobs);
	*trace = (struct trace){0};
}

/* Finds the demand of that rank, from 1, a byte at a time: linear, with no copy to sort. */
static uint64_t select_rank(const struct trace *trace, size_t rank)
{
	uint64_t known_bits = 0;
	uint64_t cycles = 0;
	uint64_t any = 0;

	for (size_t i = 0; i < trace->count; i++)
		any |= trace->jobs[i].cycles;
	for (int shift = 56; shift >= 0; shift -= 8) {
		size_t counts[256] = {0};
		uint64_t byte = 0;

		if (any >> shift == 0)
			continue;
		for (size_t i = 0; i < trace->count; i++) {
			uint64_t demand = trace->jobs[i].cycles;

			counts[demand >> shift & 0xff] += (demand & known_bits) == cycles;
		}
		for (; rank > counts[byte]; byte++)
			rank -= counts[byte];
		cycles |= byte << shift;
		known_bits |= UINT64_C(0xff) << shift;
	}
	return cycles;
}

int trace_percentile(const struct trace *trace, double percentile, uint64_t *cycles,
		     struct error *error)
{
	/* 99.9% of 1,000 jobs is 999, although the product comes out a hair above. */
	double rank = ceil(percentile * (double)trace->count / 100 * (1 - 1e-12));

	if (trace->count == 0)
		return FAIL(error, "the trace has no jobs");
	if (!(percentile >= 0 && percentile <= 100))
		return FAIL(error, "the percentile %g is not from 0 to 100", percentile);
	*cycles = select_rank(trace, MAX((size_t)rank, 1));
	return 0;
}
