#include "support/scratch_file.h"

#include <stdio.h>
#include <sys/mman.h>
#include <unistd.h>

#include "support/work.h"

const char *scratch_file(const uint8_t *bytes, size_t size)
{
	static char path[32];
	static int fd = -1;

	if (fd < 0)
		fd = memfd_create("scratch", 0);
	if (ftruncate(fd, 0) < 0 || pwrite(fd, bytes, size, 0) != (ssize_t)size)
		die("cannot write the scratch file");
	snprintf(path, sizeof(path), "/proc/self/fd/%d", fd);
	return path;
}
