/* A thread that keeps the caller's CPU busy, and finds how fast that CPU really runs. */
#ifndef PDVS_CALIBRATE_LOAD_H
#define PDVS_CALIBRATE_LOAD_H

#include <pthread.h>
#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

#include "base/error.h"

struct load {
	pthread_t thread;
	atomic_bool stopping;
	double rounds_per_ns; /* of its own CPU time; valid after load_stop() */
};

int load_start(struct load *load, struct error *error);
void load_stop(struct load *load);

#endif
