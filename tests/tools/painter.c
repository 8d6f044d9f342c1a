/*
 * painter PERIOD FRAMES: an X11 player with a decoder of its own, in the manner of mpeg_play. A
 * frame is late unless the server has drawn it within its period. Prints the counts as JSON.
 */
#include <X11/Xlib.h>
#include <X11/Xutil.h>
#include <stdio.h>
#include <stdlib.h>

#include "base/clock.h"
#include "base/units.h"
#include "support/work.h"

#define WIDTH 1280
#define HEIGHT 720
#define PIXEL_BYTES 4
#define DECODING_NS 1000000

static char pixels[WIDTH * HEIGHT * PIXEL_BYTES];

int main(int argc, char **argv)
{
	Display *display = XOpenDisplay(NULL);
	long frames = argc == 3 ? strtol(argv[2], NULL, 10) : 0;
	struct error error;
	int64_t period_ns;
	int64_t due_ns;
	XImage *image;
	Window window;
	long late = 0;

	if (!display || frames <= 0 || parse_period(argv[1], &period_ns, &error) < 0)
		die("usage: painter PERIOD FRAMES, with a display");
	window = XCreateSimpleWindow(display, DefaultRootWindow(display), 0, 0, WIDTH, HEIGHT, 0, 0,
				     0);
	image = XCreateImage(display, DefaultVisual(display, 0), 24, ZPixmap, 0, pixels, WIDTH,
			     HEIGHT, 32, 0);
	XMapWindow(display, window);
	due_ns = clock_now_ns();
	for (long frame = 0; frame < frames; frame++) {
		XPutImage(display, window, DefaultGC(display, 0), image, 0, 0, 0, 0, WIDTH, HEIGHT);
		XSync(display, False);
		work(DECODING_NS);
		due_ns += period_ns;
		late += clock_now_ns() > due_ns;
		sleep_until(due_ns);
	}
	printf("{\"jobs\": %ld, \"late\": %ld}\n", frames, late);
	image->data = NULL;
	XDestroyImage(image);
	XCloseDisplay(display);
	return EXIT_SUCCESS;
}
