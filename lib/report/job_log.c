#include "report/job_log.h"

#include <inttypes.h>

#include "base/delimited.h"

void job_log_header(FILE *stream)
{
	fputs("task,job,release_ns,finish_ns,cycles,energy_j,late\n", stream);
}

void job_log_row(FILE *stream, const char *task, uint64_t index, const struct job_record *job)
{
	delimited_write_text(stream, task);
	fprintf(stream, ",%" PRIu64 ",%" PRId64 ",%" PRId64 ",%" PRIu64 ",%.9g,%d\n", index,
		job->release_ns, job->finish_ns, job->cycles, job->energy_j, job->late);
}
