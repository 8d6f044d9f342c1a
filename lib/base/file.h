/* Small files, as in sysfs and /proc. Errors name the path and keep errno as their code. */
#ifndef PDVS_BASE_FILE_H
#define PDVS_BASE_FILE_H

#include <limits.h>
#include <stddef.h>
#include <stdint.h>

#include "base/error.h"

/* Fails with ENAMETOOLONG. */
int path_format(char path[PATH_MAX], struct error *error, const char *format, ...) PRINTF_LIKE(3);

/* The whole file less its trailing white space. Returns the length; EFBIG if it does not fit. */
int file_read_text(const char *path, char *text, size_t size, struct error *error);

/* Fails with EINVAL unless the file holds one decimal integer. */
int file_read_integer(const char *path, int64_t *value, struct error *error);

#endif
