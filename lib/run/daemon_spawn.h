/* Reaches a daemon, starting one with the caller's rights where none listens. */
#ifndef PDVS_RUN_DAEMON_SPAWN_H
#define PDVS_RUN_DAEMON_SPAWN_H

#include <stdbool.h>

#include "base/error.h"
#include "client/wire.h"

/* Returns a connection. Fails with ENOENT if no daemon listens and none is to be started. */
int daemon_reach(char path[WIRE_PATH_SIZE], bool may_start, struct error *error);

#endif
