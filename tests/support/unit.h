/* cmocka, with the headers that it needs first. */
#ifndef PDVS_TESTS_SUPPORT_UNIT_H
#define PDVS_TESTS_SUPPORT_UNIT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stddef.h>
#include <stdint.h>

#include <cmocka.h>

#define TEST(name) static void name(void **state __attribute__((unused)))

#define assert_near(value, expected, tolerance)                                                    \
	do {                                                                                       \
		if (!(fabs((double)(value) - (double)(expected)) <= (tolerance)))                  \
			fail_msg("%s is %.12g, not %.12g", #value, (double)(value),                \
				 (double)(expected));                                              \
	} while (0)

#define assert_at_most(value, limit)                                                               \
	do {                                                                                       \
		if (!((double)(value) <= (double)(limit)))                                         \
			fail_msg("%s is %.12g, over %.12g", #value, (double)(value),               \
				 (double)(limit));                                                 \
	} while (0)

#endif
