/*
 * Simulated instruments, written from their protocols' descriptions. Each shows a device that draws
 * 0.5 A at 5 V; a scope has the 5 V on channel 1, and 50 mV across a shunt on channel 2.
 */
#ifndef PDVS_TESTS_SUPPORT_INSTRUMENT_H
#define PDVS_TESTS_SUPPORT_INSTRUMENT_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct instrument {
	int fd;
	const char *model;
	const char *fault; /* "clip", "corrupt", "short", "silent", "unplug" or "" */
	unsigned readings;
};

/* Each returns when its peer has gone. */
void scope_serve(struct instrument *instrument);
void rdtech_serve(struct instrument *instrument);
void fnirsi_serve(struct instrument *instrument);

/* Sends in pieces. The fourth reading suffers the fault, and "unplug" then ends the process. */
void instrument_send(struct instrument *instrument, const void *bytes, size_t size);
void instrument_send_reading(struct instrument *instrument, uint8_t *bytes, size_t size,
			     size_t corrupted_at);

#endif
