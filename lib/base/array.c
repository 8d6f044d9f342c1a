#include "base/array.h"

#include <errno.h>
#include <stdlib.h>
#include <string.h>

#include "base/macros.h"

#define FIRST_CAPACITY 8

int array_reserve(void *items_address, size_t *capacity, size_t needed, size_t item_size,
		  struct error *error)
{
	size_t grown;
	void *items;

	if (needed <= *capacity)
		return 0;

	grown = MAX(needed, *capacity * 2 + FIRST_CAPACITY);
	/* Copied as bytes, because the caller's pointer is not a "void *". */
	memcpy(&items, items_address, sizeof(items));
	items = reallocarray(items, grown, item_size);
	if (!items)
		return FAIL_CODE(error, ENOMEM, "out of memory");
	memcpy(items_address, &items, sizeof(items));
	*capacity = grown;
	return 0;
}

static int by_value(const void *one, const void *other)
{
	double first = *(const double *)one;
	double second = *(const double *)other;

	return (first > second) - (first < second);
}

void array_sort_doubles(double *values, size_t count)
{
	qsort(values, count, sizeof(*values), by_value);
}
