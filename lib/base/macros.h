#ifndef PDVS_BASE_MACROS_H
#define PDVS_BASE_MACROS_H

#define ARRAY_LENGTH(array) (sizeof(array) / sizeof((array)[0]))

/* These evaluate their arguments twice. */
#define MIN(a, b) ((a) < (b) ? (a) : (b))
#define MAX(a, b) ((a) > (b) ? (a) : (b))

#endif
