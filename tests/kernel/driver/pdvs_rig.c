// SPDX-License-Identifier: MIT OR GPL-2.0-only
/*
 * A cpufreq driver for one emulated arm64 CPU that runs an instruction a nanosecond. Its speeds are
 * real: after each quantum of work it stalls the CPU until that work has taken as long as it would
 * at the chosen speed. It books energy from a power table, and offers it as a hwmon sensor.
 */
#include <asm/irq_regs.h>
#include <linux/cpufreq.h>
#include <linux/hrtimer.h>
#include <linux/hwmon.h>
#include <linux/module.h>
#include <linux/platform_device.h>
#include <linux/proc_fs.h>
#include <linux/seq_file.h>
#include <trace/events/power.h>

#define MAX_LEVELS 32
#define MAX_CHANGES 65536
#define QUANTUM_NS 200000
#define SWITCH_NS 10000
#define GOVERNOR_DELAY_US 2000
#define BLOCK_INSTRUCTIONS 64
#define TIMING_INSTRUCTIONS 100000000
#define PMCR_ENABLE 1

static unsigned int khz[MAX_LEVELS];
static unsigned int busy_uw[MAX_LEVELS];
static unsigned int idle_uw;
static int level_count;
module_param_array(khz, uint, &level_count, 0444);
module_param_array(busy_uw, uint, NULL, 0444);
module_param(idle_uw, uint, 0444);

/* There is one CPU, so keeping interrupts off is all the locking that this needs. */
static struct {
	struct cpufreq_frequency_table table[MAX_LEVELS + 1];
	struct hrtimer timer;
	struct platform_device *device;
	struct device *sensor;
	int level;
	bool idle;
	bool timing_ticks;
	u64 tick_count;
	s64 tick_cost_ns;
	u64 loaded_ns;
	u64 settled_ns;
	u64 above_idle_nj;
	u32 change_count;
	struct {
		u64 time_ns;
		u32 khz;
	} changes[MAX_CHANGES];
} rig;

static void run_instructions(u64 count)
{
	u64 blocks = count / BLOCK_INSTRUCTIONS + 1;

	asm volatile("1: .rept 62\nnop\n.endr\nsubs %0, %0, 1\nb.ne 1b" : "+r"(blocks)::"cc");
}

/* The cycle counters stop meanwhile, as they would count nothing on a slower clock. */
static void stall(s64 time_ns)
{
	u64 control;

	if (time_ns <= 0)
		return;
	control = read_sysreg(pmcr_el0);
	write_sysreg(control & ~PMCR_ENABLE, pmcr_el0);
	run_instructions(time_ns);
	write_sysreg(control, pmcr_el0);
}

/* Of the time since the last call, own_ns was this driver's, and stands in for a stall. */
static void settle(s64 own_ns, s64 extra_ns)
{
	u64 from_ns = rig.settled_ns;
	s64 worked_ns = ktime_get_ns() - from_ns - own_ns;
	s64 speed = khz[rig.level];

	if (!rig.idle)
		stall(worked_ns * (khz[level_count - 1] - speed) / speed - own_ns + extra_ns);
	rig.settled_ns = ktime_get_ns();
	if (!rig.idle)
		rig.above_idle_nj += mul_u64_u32_div(rig.settled_ns - from_ns,
						     busy_uw[rig.level] - idle_uw, 1000000);
}

/* The tests count nothing but cycles, and on no more than these counters. */
static void uncount(u64 cycles)
{
	write_sysreg(read_sysreg(pmccntr_el0) - cycles, pmccntr_el0);
	write_sysreg(read_sysreg(pmevcntr0_el0) - cycles, pmevcntr0_el0);
}

static bool needs_timer(void)
{
	return rig.timing_ticks || (!rig.idle && rig.level < level_count - 1);
}

static void arm_timer(void)
{
	if (needs_timer())
		hrtimer_start(&rig.timer, QUANTUM_NS, HRTIMER_MODE_REL_PINNED_HARD);
	else
		hrtimer_try_to_cancel(&rig.timer);
}

static enum hrtimer_restart quantum_ended(struct hrtimer *timer)
{
	rig.tick_count++;
	/* In the kernel, perf may be about to read a counter, which must not go backwards. */
	if (user_mode(get_irq_regs()))
		uncount(rig.tick_cost_ns);
	settle(rig.tick_cost_ns, 0);
	hrtimer_set_expires(timer, rig.settled_ns + QUANTUM_NS);
	return needs_timer() ? HRTIMER_RESTART : HRTIMER_NORESTART;
}

static void idle_changed(void *unused, unsigned int state, unsigned int cpu)
{
	unsigned long flags;

	local_irq_save(flags);
	settle(0, 0);
	rig.idle = state != PWR_EVENT_EXIT;
	arm_timer();
	local_irq_restore(flags);
}

static int set_level(struct cpufreq_policy *policy, unsigned int level)
{
	unsigned long flags;

	local_irq_save(flags);
	settle(0, SWITCH_NS);
	rig.level = level;
	rig.changes[rig.change_count % MAX_CHANGES].time_ns = rig.settled_ns;
	rig.changes[rig.change_count++ % MAX_CHANGES].khz = khz[level];
	arm_timer();
	local_irq_restore(flags);
	return 0;
}

static unsigned int get_khz(unsigned int cpu)
{
	return khz[rig.level];
}

static int init_policy(struct cpufreq_policy *policy)
{
	policy->freq_table = rig.table;
	policy->cpuinfo.transition_latency = SWITCH_NS;
	policy->transition_delay_us = GOVERNOR_DELAY_US;
	return 0;
}

static struct cpufreq_driver driver = {
	.name = "pdvs-rig",
	.flags = CPUFREQ_CONST_LOOPS,
	.init = init_policy,
	.verify = cpufreq_generic_frequency_table_verify,
	.target_index = set_level,
	.get = get_khz,
	.attr = cpufreq_generic_attr,
};

static int init_autonomous(struct cpufreq_policy *policy)
{
	policy->cpuinfo.min_freq = khz[0];
	policy->cpuinfo.max_freq = khz[level_count - 1];
	policy->min = policy->cpuinfo.min_freq;
	policy->max = policy->cpuinfo.max_freq;
	policy->policy = CPUFREQ_POLICY_POWERSAVE;
	return 0;
}

static int verify_limits(struct cpufreq_policy_data *policy)
{
	cpufreq_verify_within_cpu_limits(policy);
	return 0;
}

static int follow_limits(struct cpufreq_policy *policy)
{
	int level = level_count - 1;

	while (level > 0 && khz[level] > policy->max)
		level--;
	return set_level(policy, level);
}

/* As on most x86 laptops: no governors and no list of speeds. It runs as fast as it may. */
static struct cpufreq_driver autonomous_driver = {
	.name = "intel_pstate",
	.flags = CPUFREQ_CONST_LOOPS,
	.init = init_autonomous,
	.verify = verify_limits,
	.setpolicy = follow_limits,
	.get = get_khz,
};

static bool autonomous;

static int change_driver(const char *text, const struct kernel_param *parameter)
{
	bool was_autonomous = autonomous;
	int result = param_set_bool(text, parameter);

	if (result < 0 || autonomous == was_autonomous)
		return result;
	cpufreq_unregister_driver(was_autonomous ? &autonomous_driver : &driver);
	return cpufreq_register_driver(autonomous ? &autonomous_driver : &driver);
}

static const struct kernel_param_ops driver_choice = {.set = change_driver, .get = param_get_bool};
module_param_cb(autonomous, &driver_choice, &autonomous, 0644);

static u64 read_energy_uj(bool with_idle)
{
	unsigned long flags;
	u64 energy_nj;

	local_irq_save(flags);
	settle(0, 0);
	energy_nj = rig.above_idle_nj;
	if (with_idle)
		energy_nj += mul_u64_u32_div(rig.settled_ns - rig.loaded_ns, idle_uw, 1000000);
	local_irq_restore(flags);
	return energy_nj / 1000;
}

static ssize_t energy1_input_show(struct device *device, struct device_attribute *file, char *text)
{
	return sysfs_emit(text, "%llu\n", read_energy_uj(true));
}

static ssize_t energy1_label_show(struct device *device, struct device_attribute *file, char *text)
{
	return sysfs_emit(text, "system\n");
}

static DEVICE_ATTR_RO(energy1_input);
static DEVICE_ATTR_RO(energy1_label);
static struct attribute *sensor_attrs[] = {&dev_attr_energy1_input.attr,
					   &dev_attr_energy1_label.attr, NULL};
ATTRIBUTE_GROUPS(sensor);

static int show_above_idle(struct seq_file *file, void *unused)
{
	seq_printf(file, "%llu\n", read_energy_uj(false));
	return 0;
}

static int show_changes(struct seq_file *file, void *unused)
{
	u32 count = rig.change_count;
	u32 index;

	for (index = count - min_t(u32, count, MAX_CHANGES); index < count; index++)
		seq_printf(file, "%llu %u\n", rig.changes[index % MAX_CHANGES].time_ns,
			   rig.changes[index % MAX_CHANGES].khz);
	return 0;
}

static s64 time_instructions(bool with_ticks)
{
	u64 start_ns = ktime_get_ns();

	rig.timing_ticks = with_ticks;
	arm_timer();
	run_instructions(TIMING_INSTRUCTIONS);
	rig.timing_ticks = false;
	arm_timer();
	return ktime_get_ns() - start_ns;
}

/* A real CPU takes no interrupts to be slow, so what ours cost is made up for. */
static void measure_tick_cost(void)
{
	s64 extra_ns = time_instructions(true) - time_instructions(false);

	rig.tick_cost_ns = extra_ns / rig.tick_count;
}

/* The machine is thrown away after each use, so nothing is ever unloaded or undone. */
static int __init rig_init(void)
{
	int level;

	if (level_count < 1 || num_online_cpus() != 1)
		return -EINVAL;
	for (level = 0; level < level_count; level++)
		rig.table[level].frequency = khz[level];
	rig.table[level_count].frequency = CPUFREQ_TABLE_END;
	rig.level = level_count - 1;
	rig.loaded_ns = ktime_get_ns();
	rig.settled_ns = rig.loaded_ns;
	hrtimer_init(&rig.timer, CLOCK_MONOTONIC, HRTIMER_MODE_REL_PINNED_HARD);
	rig.timer.function = quantum_ended;
	measure_tick_cost();

	rig.device = platform_device_register_simple("pdvs-rig", -1, NULL, 0);
	if (IS_ERR(rig.device))
		return PTR_ERR(rig.device);
	rig.sensor =
		hwmon_device_register_with_groups(&rig.device->dev, "rig", NULL, sensor_groups);
	if (IS_ERR(rig.sensor))
		return PTR_ERR(rig.sensor);
	if (!proc_create_single("rig_above_idle_uj", 0444, NULL, show_above_idle) ||
	    !proc_create_single("rig_changes", 0444, NULL, show_changes))
		return -ENOMEM;
	return register_trace_cpu_idle(idle_changed, NULL) ?: cpufreq_register_driver(&driver);
}

module_init(rig_init);
MODULE_DESCRIPTION("Emulated CPU speeds and energy for the pdvs tests");
MODULE_LICENSE("Dual MIT/GPL");
