/* The SQLite file that holds profiles, calibrated power tables and measurements. */
#ifndef PDVS_STORE_STORE_H
#define PDVS_STORE_STORE_H

#include "base/error.h"

struct store;

enum store_access {
	STORE_READ, /* creates nothing: a missing file reads as an empty store */
	STORE_WRITE,
};

/* A NULL path is $PDVS_DB, else pdvs/pdvs.db under $XDG_DATA_HOME. */
struct store *store_open(const char *path, enum store_access access, struct error *error);
void store_close(struct store *store);

const char *store_path(const struct store *store);

#endif
