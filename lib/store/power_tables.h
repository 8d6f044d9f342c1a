/* Calibrated power tables, each with the machine and the CPUs that it was measured on. */
#ifndef PDVS_STORE_POWER_TABLES_H
#define PDVS_STORE_POWER_TABLES_H

#include <sched.h>
#include <stdbool.h>

#include "model/power_table.h"
#include "store/store.h"

struct calibration {
	char name[64];
	char machine[128]; /* from catalog_machine_name() */
	cpu_set_t cpus;    /* the speed domain */
	char meter[128];
	bool whole_device; /* false for a meter such as RAPL, which sees a part */
	struct power_table table;
	int64_t updated_unix_s; /* filled in by the store */
};

/* Replaces any table of that name. */
int store_write_calibration(struct store *store, const struct calibration *calibration,
			    struct error *error);

/* These two fail with ENOENT for an unknown name. */
int store_read_calibration(struct store *store, const char *name, struct calibration *calibration,
			   struct error *error);
int store_delete_calibration(struct store *store, const char *name, struct error *error);

/* The caller frees *calibrations, which are sorted newest first. */
int store_list_calibrations(struct store *store, struct calibration **calibrations, size_t *count,
			    struct error *error);

#endif
