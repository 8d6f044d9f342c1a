/*
 * screen PERIOD: shows the PGM pictures on standard input, one a period, which paces the decoder
 * that writes them. A picture that has not begun to come when it is due is late. Prints the counts.
 */
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "base/clock.h"
#include "base/units.h"
#include "support/work.h"

static char pixels[1 << 16];

/* Unbuffered, so that the next picture stays in the pipe. */
static size_t read_number(void)
{
	size_t number = 0;
	char letter;

	while (read(STDIN_FILENO, &letter, 1) == 1 && letter > ' ')
		number = 10 * number + (size_t)(letter - '0');
	return number;
}

static bool take_picture(void)
{
	size_t size;

	read_number();
	size = read_number();
	size *= read_number();
	if (read_number() == 0)
		return false;
	while (size > 0) {
		ssize_t got =
			read(STDIN_FILENO, pixels, size < sizeof(pixels) ? size : sizeof(pixels));

		if (got <= 0)
			return false;
		size -= (size_t)got;
	}
	return true;
}

int main(int argc, char **argv)
{
	struct pollfd input = {.fd = STDIN_FILENO, .events = POLLIN};
	struct error error;
	int64_t period_ns;
	int64_t due_ns;
	size_t jobs = 0;
	size_t late = 0;

	if (argc != 2 || parse_period(argv[1], &period_ns, &error) < 0)
		die("usage: screen PERIOD");
	if (poll(&input, 1, -1) < 0)
		die("cannot wait for the first picture");
	due_ns = clock_now_ns();
	for (bool is_late = false; take_picture(); jobs++) {
		late += is_late;
		due_ns += period_ns;
		is_late = clock_now_ns() > due_ns;
		sleep_until(due_ns);
		is_late = is_late || poll(&input, 1, 0) == 0;
	}
	printf("{\"jobs\": %zu, \"late\": %zu}\n", jobs, late);
	return EXIT_SUCCESS;
}
