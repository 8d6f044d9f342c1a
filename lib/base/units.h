/* Quantities as people type and read them, the same in every locale. */
#ifndef PDVS_BASE_UNITS_H
#define PDVS_BASE_UNITS_H

#include <stdint.h>

#include "base/error.h"

/* "50ms", "1.5s" or "40us". Only 0 needs no unit. */
int parse_duration(const char *text, int64_t *duration_ns, struct error *error);

/* A positive duration, or a rate such as "20fps" or "30000/1001fps". */
int parse_period(const char *text, int64_t *period_ns, struct error *error);

/* Returned by value for use within one expression: printf("%s", format_duration(ns).text). */
struct quantity_text {
	char text[32];
};

struct quantity_text format_duration(int64_t duration_ns);      /* "12.5 ms" */
struct quantity_text format_speed(uint32_t khz);                /* "825.6 MHz" */
struct quantity_text format_cycles(uint64_t cycles);            /* "9.70 M" */
struct quantity_text format_si(double value, const char *unit); /* "651 mJ" */

#endif
