/* stopwatch COMMAND...: hides its output; prints its seconds, CPU seconds and peak megabytes. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "support/work.h"

static double seconds_of(struct timeval time)
{
	return (double)time.tv_sec + (double)time.tv_usec / 1e6;
}

int main(int argc, char **argv)
{
	int64_t start_ns = clock_now_ns();
	pid_t pid = argc > 1 ? fork() : -1;
	struct rusage usage;
	int status;

	if (pid == 0) {
		int null_fd = open("/dev/null", O_WRONLY);

		if (dup2(null_fd, STDOUT_FILENO) >= 0 && dup2(null_fd, STDERR_FILENO) >= 0)
			execvp(argv[1], argv + 1);
		_exit(EXIT_FAILURE);
	}
	if (pid < 0 || wait4(pid, &status, 0, &usage) < 0 || status != 0)
		die("the command failed");
	printf("%.6f %.6f %.1f\n", (double)(clock_now_ns() - start_ns) / NS_PER_S,
	       seconds_of(usage.ru_utime) + seconds_of(usage.ru_stime),
	       (double)usage.ru_maxrss / 1024);
	return EXIT_SUCCESS;
}
