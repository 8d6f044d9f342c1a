/* The store's tables, as the steps that lead from an empty file to the present version. */
#ifndef PDVS_STORE_SCHEMA_H
#define PDVS_STORE_SCHEMA_H

#define STORE_APPLICATION_ID 0x50445653 /* "PDVS" */

/* Step i takes user_version from i to i + 1. A released step never changes: add another. */
extern const char *const schema_steps[];
extern const int schema_version;

#endif
