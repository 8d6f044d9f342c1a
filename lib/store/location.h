/* Where the store's file is. */
#ifndef PDVS_STORE_LOCATION_H
#define PDVS_STORE_LOCATION_H

#include <limits.h>

#include "base/error.h"

/* The given path if it is not NULL, else the one that the environment implies. */
int store_choose_path(const char *given, char path[PATH_MAX], struct error *error);

/*
 * Makes the missing folders above the file. What "sudo -E" makes in its caller's folders, the file
 * included, becomes the caller's, who could otherwise not use their own store again.
 */
int store_prepare_path(const char *path, struct error *error);

#endif
