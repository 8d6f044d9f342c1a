/* The ways of choosing speeds. The numbers travel on the daemon's socket, so they never change. */
#ifndef PDVS_PLAN_POLICY_H
#define PDVS_PLAN_POLICY_H

#include "base/error.h"

enum policy {
	POLICY_NONE,
	POLICY_UNIFORM,
	POLICY_RECLAIM,
	POLICY_STATISTICAL,
	POLICY_PDVS,
	POLICY_OPTIMAL,
	POLICY_ADAPTIVE,
	POLICY_CLAIRVOYANT,
	POLICY_COUNT,
};

const char *policy_name(enum policy policy);
int policy_parse(const char *name, enum policy *policy, struct error *error);

#endif
