/* presenter FRAMES: shows frames through an SDL that it opens itself, as some players do. */
#include <dlfcn.h>
#include <stdlib.h>

#include "support/work.h"

#define DECODING_NS 100000

static void *find(void *library, const char *name)
{
	void *function = library ? dlsym(library, name) : NULL;

	if (!function)
		die(dlerror());
	return function;
}

int main(int argc, char **argv)
{
	void *sdl = dlopen("libSDL2-2.0.so.0", RTLD_NOW);
	int (*create)(int, int, unsigned, void **, void **) =
		find(sdl, "SDL_CreateWindowAndRenderer");
	void (*present)(void *) = find(sdl, "SDL_RenderPresent");
	long frames = argc == 2 ? strtol(argv[1], NULL, 10) : 0;
	void *renderer = NULL;
	void *window = NULL;

	if (create(64, 64, 0, &window, &renderer) < 0)
		die("SDL cannot make a window");
	for (long frame = 0; frame < frames; frame++) {
		work(DECODING_NS);
		present(renderer);
	}
	return EXIT_SUCCESS;
}
