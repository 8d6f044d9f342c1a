#include "support/problems.h"

#include <math.h>

/* splitmix64. */
double random_share(uint64_t *seed)
{
	uint64_t value = *seed += UINT64_C(0x9e3779b97f4a7c15);

	value = (value ^ value >> 30) * UINT64_C(0xbf58476d1ce4e5b9);
	value = (value ^ value >> 27) * UINT64_C(0x94d049bb133111eb);
	return (double)((value ^ value >> 31) >> 11) / (double)(UINT64_C(1) << 53);
}

void random_table(struct power_table *table, size_t level_count, uint64_t *seed)
{
	double idle_w = 0.5 + 5 * random_share(seed);
	uint32_t khz = 200000;

	*table = (struct power_table){.level_count = level_count, .switch_ns = -1};
	for (size_t i = 0; i < level_count; i++) {
		khz += 50000 + (uint32_t)(300000 * random_share(seed));
		table->levels[i] = (struct power_level){
			.khz = khz,
			.busy_w = idle_w - 0.2 + pow(khz / 1e6, 2.5) * (1 + random_share(seed)),
			.idle_w = idle_w,
		};
	}
}

void random_problem(struct random_problem *made, size_t level_count, size_t step_count,
		    int64_t switch_ns, uint64_t *seed)
{
	double cycles = 0;
	double tail = 1;
	double fastest_ns;

	random_table(&made->table, level_count, seed);
	speeds_init(&made->speeds, &made->table, switch_ns);
	made->demand = (struct distribution){.steps = made->steps};
	for (size_t i = 0; i < step_count; i++) {
		distribution_add_step(&made->demand, cycles, tail);
		cycles += floor(1e5 + 2e6 * random_share(seed));
		tail *= 1 - 3 * random_share(seed) / ((double)step_count + 3);
	}
	fastest_ns = cycles * speeds_top(&made->speeds)->cycle_ns + (double)switch_ns;
	made->problem =
		(struct speed_problem){.speeds = &made->speeds,
				       .demand = &made->demand,
				       .cycles = cycles,
				       .time_ns = fastest_ns * (1.001 + 2 * random_share(seed))};
}
