#include "launch/cadence.h"

#include <math.h>

#include "base/macros.h"

#define FEWEST_JOBS 4
#define FIRST_REVIEW_JOBS 6
#define FIRST_REVIEW_NS (300 * NS_PER_MS)
#define SURE_JOBS 24
#define SURE_NS NS_PER_S

#define RESTLESS_SHARE 0.75

/* Faster than any display, and busy though other programs may take part of the CPU. */
#define HASTY_PERIOD_NS (6 * NS_PER_MS)
#define HASTY_SHARE 0.25

#define JITTER_FACTOR 2.5
#define RATE_TOLERANCE 0.004

static const double frame_rates_hz[] = {10, 12, 15, 20, 24, 25, 30, 48, 50, 60, 100, 120};

static double lag_ns(const struct cadence *cadence, size_t index, double period_ns)
{
	return (double)(cadence->starts_ns[index] - cadence->starts_ns[0]) -
	       (double)index * period_ns;
}

static size_t earliest(const struct cadence *cadence, size_t from, size_t to, double period_ns)
{
	size_t best = from;

	for (size_t index = from + 1; index < to; index++) {
		if (lag_ns(cadence, index, period_ns) < lag_ns(cadence, best, period_ns))
			best = index;
	}
	return best;
}

static double slope_ns(const struct cadence *cadence, size_t first, size_t last)
{
	return (double)(cadence->starts_ns[last] - cadence->starts_ns[first]) /
	       (double)(last - first);
}

/* Jobs start behind their time but never ahead, so the line goes through the earliest of them. */
static double fit_period_ns(const struct cadence *cadence)
{
	size_t count = cadence->count;
	double period_ns = slope_ns(cadence, 0, count - 1);

	for (int round = 0; round < 3; round++)
		period_ns = slope_ns(cadence, earliest(cadence, 0, count / 3, period_ns),
				     earliest(cadence, count - count / 3, count, period_ns));
	return period_ns;
}

/* Twice the mean lag is the width of an even scatter, and a few late jobs move it little. */
static int64_t find_jitter_ns(const struct cadence *cadence)
{
	double period_ns = (double)cadence->period_ns;
	double least_ns = lag_ns(cadence, earliest(cadence, 0, cadence->count, period_ns), period_ns);
	double sum_ns = 0;

	if (cadence->is_restless)
		return 0;
	for (size_t index = 0; index < cadence->count; index++)
		sum_ns += lag_ns(cadence, index, period_ns) - least_ns;
	return llround(fmin(JITTER_FACTOR * sum_ns / (double)cadence->count, CADENCE_MAX_JITTER_NS));
}

/* The typical long gap of a player that has as many short gaps as long ones; else 0. */
static int64_t find_burst_ns(const struct cadence *cadence)
{
	size_t gap_count = cadence->count - 1;
	size_t long_count = 0;

	for (size_t index = 0; index < gap_count; index++) {
		int64_t gap_ns = cadence->starts_ns[index + 1] - cadence->starts_ns[index];

		long_count += gap_ns > cadence->period_ns / 4;
	}
	if (long_count == 0 || 5 * long_count > 3 * gap_count)
		return 0;
	return cadence->period_ns * (int64_t)(gap_count / long_count + 1);
}

static bool is_frame_rate(int64_t period_ns)
{
	for (size_t i = 0; i < ARRAY_LENGTH(frame_rates_hz); i++) {
		if (fabs(frame_rates_hz[i] * (double)period_ns / NS_PER_S - 1) < RATE_TOLERANCE)
			return true;
	}
	return false;
}

/* A program that is busy throughout may yet be a paced one with several threads, or a late one. */
static enum pacing find_pacing(const struct cadence *cadence)
{
	if (!cadence->is_restless)
		return PACING_SELF;
	if (cadence->expected_ns)
		return cadence->period_ns > cadence->expected_ns / 10 * 9 ? PACING_SELF
									  : PACING_NONE;
	return is_frame_rate(cadence->period_ns) ? PACING_SELF : PACING_NONE;
}

static int64_t span_ns(const struct cadence *cadence)
{
	return cadence->starts_ns[cadence->count - 1] - cadence->starts_ns[0];
}

static void review(struct cadence *cadence, bool is_sure)
{
	double busy_share = (double)cadence->cpu_ns / (double)MAX(span_ns(cadence), 1);
	int64_t period_ns = llround(fit_period_ns(cadence));

	cadence->period_ns = MAX(period_ns, 1);
	cadence->is_sure = is_sure;
	cadence->is_restless =
		busy_share > (period_ns < HASTY_PERIOD_NS ? HASTY_SHARE : RESTLESS_SHARE);
	cadence->pacing = find_pacing(cadence);
	cadence->jitter_ns = find_jitter_ns(cadence);
	cadence->burst_ns = find_burst_ns(cadence);
}

static bool has_enough(const struct cadence *cadence, size_t jobs, int64_t time_ns)
{
	return cadence->count == CADENCE_MAX_JOBS ||
	       (cadence->count >= jobs && span_ns(cadence) >= time_ns);
}

void cadence_add(struct cadence *cadence, const struct cut *cut)
{
	if (cadence->count == 0)
		cadence->starts_ns[cadence->count++] = cut->job.start_ns;
	cadence->starts_ns[cadence->count++] = cut->next_ns;
	cadence->cpu_ns += cut->job.cpu_ns;

	if (has_enough(cadence, MAX(SURE_JOBS, cadence->review_at), SURE_NS)) {
		review(cadence, true);
		cadence->review_at = 2 * cadence->count;
		/* A player that was only filling its buffers shows its pace afterwards. */
		if (cadence->count == CADENCE_MAX_JOBS || cadence->pacing == PACING_NONE)
			cadence_break(cadence);
	} else if (!cadence->is_sure && has_enough(cadence, FIRST_REVIEW_JOBS, FIRST_REVIEW_NS)) {
		review(cadence, false);
	}
}

void cadence_break(struct cadence *cadence)
{
	cadence->count = 0;
	cadence->review_at = 0;
	cadence->cpu_ns = 0;
}

void cadence_conclude(struct cadence *cadence)
{
	if (cadence->count >= (cadence->is_sure ? MAX(SURE_JOBS, cadence->review_at / 2)
						: FEWEST_JOBS))
		review(cadence, true);
}
