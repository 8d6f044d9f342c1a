/* Dates and times of day, as loggers write them. */
#ifndef PDVS_BASE_TIMESTAMP_H
#define PDVS_BASE_TIMESTAMP_H

#include <stdbool.h>

/*
 * Reads "2026-03-01T12:00:01.5+01:00", "2026/03/01 12:00:01" or "12:00:01.5" as seconds, which are
 * good for differences alone. A day-first date could be month-first too, and is not taken.
 */
bool timestamp_scan(const char *text, double *time_s);

#endif
