/* Stored power tables. */
#ifndef PDVS_STORE_POWER_TABLES_H
#define PDVS_STORE_POWER_TABLES_H

#include "model/calibration.h"
#include "store/store.h"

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
