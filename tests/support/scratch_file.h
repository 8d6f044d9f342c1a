/* For fuzzers of readers that take a path. */
#ifndef PDVS_TESTS_SUPPORT_SCRATCH_FILE_H
#define PDVS_TESTS_SUPPORT_SCRATCH_FILE_H

#include <stddef.h>
#include <stdint.h>

/* The path of a file in memory with these bytes, until the next call. */
const char *scratch_file(const uint8_t *bytes, size_t size);

#endif
