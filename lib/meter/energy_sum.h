/*
 * Turns samples into energy: exact means as they are, readings by the trapezoid rule. Nothing is
 * booked for a gap. A plain value.
 */
#ifndef PDVS_METER_ENERGY_SUM_H
#define PDVS_METER_ENERGY_SUM_H

#include "meter/meter.h"

struct energy_sum {
	double start_s;
	double end_s; /* accounted for up to here */
	double energy_j;
	double peak_w; /* NAN before the first sample */
	double gap_s;
	double observed_s; /* by a meter that is blind between looks */
	uint64_t samples;
	uint64_t gaps;
	uint64_t clipped;
	double last_w;
	bool broken; /* there has been a fault since the last sample */
};

void energy_sum_start(struct energy_sum *sum, double start_s);

/* Returns whether the sample ends a gap. One that a counter bridges is no gap. */
bool energy_sum_add(struct energy_sum *sum, const struct meter_sample *sample);

void energy_sum_break(struct energy_sum *sum);

/* Holds the last reading until the end, and returns true if the time since is a gap instead. */
bool energy_sum_finish(struct energy_sum *sum, double end_s);

double energy_sum_duration_s(const struct energy_sum *sum);

/* Over the time outside gaps; NAN without a sample. */
double energy_sum_mean_w(const struct energy_sum *sum);

/* The share of the duration that the meter saw. */
double energy_sum_coverage(const struct energy_sum *sum);

#endif
