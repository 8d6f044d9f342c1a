/* spin TIME: works without a pause for that long by the clock, and prints how much it got done. */
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/units.h"
#include "support/work.h"

#define PIECE 100000

int main(int argc, char **argv)
{
	struct error error;
	int64_t duration_ns;
	int64_t until_ns;
	uint64_t done = 0;

	if (argc != 2 || parse_duration(argv[1], &duration_ns, &error) < 0)
		die("usage: spin TIME");
	until_ns = clock_now_ns() + duration_ns;
	for (; clock_now_ns() < until_ns; done += PIECE)
		work(PIECE);
	printf("%" PRIu64 "\n", done);
	return EXIT_SUCCESS;
}
