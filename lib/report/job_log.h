/* The job log, the same for a replay and a live run. The caller checks the stream at its close. */
#ifndef PDVS_REPORT_JOB_LOG_H
#define PDVS_REPORT_JOB_LOG_H

#include <stdio.h>

#include "model/job.h"

void job_log_header(FILE *stream);
void job_log_row(FILE *stream, const char *task, uint64_t index, const struct job_record *job);

#endif
