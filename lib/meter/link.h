/* Bytes to and from an instrument: over TCP, a serial line, usbtmc or hidraw. */
#ifndef PDVS_METER_LINK_H
#define PDVS_METER_LINK_H

#include "meter/meter.h"

struct link {
	int fd; /* -1 while closed */
	bool is_socket;
	bool is_usbtmc; /* it cannot be polled, and times out by itself */
	int64_t timeout_ns;
	const struct meter_options *options; /* for their watch */
	char name[METER_NAME_SIZE];
	uint8_t buffer[4096];
	size_t start;
	size_t end;
};

void link_init(struct link *link, const char *name, int64_t timeout_ns,
	       const struct meter_options *options);

/* A terminal is set to raw 8N1 at the baud rate. */
int link_open_device(struct link *link, const char *path, unsigned baud, struct error *error);
int link_open_tcp(struct link *link, const char *host, const char *port, struct error *error);
void link_close(struct link *link);

/* These fail with ETIMEDOUT after a silence, and with ECANCELED if the watch says so. */
int link_write(struct link *link, const void *bytes, size_t size, struct error *error);
int link_read(struct link *link, void *bytes, size_t size, struct error *error);

/* Whether the failure calls for opening the link anew. */
bool link_is_lost(const struct error *error);

/* Forgets all that has come so far. */
void link_discard(struct link *link);

#endif
