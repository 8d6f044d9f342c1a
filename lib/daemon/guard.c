#include "daemon/guard.h"

#include <errno.h>
#include <sched.h>
#include <signal.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/prctl.h>
#include <sys/wait.h>
#include <unistd.h>

#include "base/clock.h"
#include "linux/journal.h"

#define STOP_GRACE_NS (200 * NS_PER_MS)

static _Noreturn void become_worker(const struct guarded_work *work, pid_t guard,
				    const sigset_t *mask)
{
	int status;

	if (prctl(PR_SET_PDEATHSIG, SIGTERM) < 0 || getppid() != guard)
		_exit(EXIT_FAILURE);
	if (sigprocmask(SIG_SETMASK, mask, NULL) < 0)
		_exit(EXIT_FAILURE);
	status = work->run(work->context);
	_exit(fflush(NULL) == 0 ? status : EXIT_FAILURE);
}

/* Neither is essential: without the right to the priority, the worker promotes nobody either. */
static void become_guard(int priority)
{
	struct sched_param parameter = {.sched_priority = priority};

	/* Its own name spares it from a kill that is aimed at the worker's. */
	(void)prctl(PR_SET_NAME, "pdvs-guard");
	if (priority > 0)
		(void)sched_setscheduler(0, SCHED_FIFO | SCHED_RESET_ON_FORK, &parameter);
}

static int await_end(pid_t worker, const sigset_t *signals, int *wait_status, struct error *error)
{
	const struct timespec grace = timespec_from_ns(STOP_GRACE_NS);
	bool stopped = false;

	for (;;) {
		pid_t changed = waitpid(worker, wait_status, WNOHANG | WUNTRACED | WCONTINUED);
		int number;

		if (changed < 0)
			return FAIL_ERRNO(error, "cannot wait for process %d", worker);
		if (changed > 0 && (WIFEXITED(*wait_status) || WIFSIGNALED(*wait_status)))
			return 0;
		if (changed > 0) {
			stopped = WIFSTOPPED(*wait_status);
			continue;
		}

		number = sigtimedwait(signals, NULL, stopped ? &grace : NULL);
		if (number < 0 && errno == EAGAIN)
			number = SIGKILL;
		if (number < 0 || number == SIGCHLD || number == SIGTSTP)
			continue;
		if (kill(worker, number) < 0)
			return FAIL_ERRNO(error, "cannot signal process %d", worker);
	}
}

static int supervise(const struct guarded_work *work, const sigset_t *signals,
		     const sigset_t *old_mask, int *wait_status, struct error *error)
{
	pid_t guard = getpid();
	pid_t worker;

	if (fflush(NULL) != 0)
		return FAIL_ERRNO(error, "cannot write");
	worker = fork();
	if (worker < 0)
		return FAIL_ERRNO(error, "cannot fork");
	if (worker == 0)
		become_worker(work, guard, old_mask);

	become_guard(work->priority);
	if (await_end(worker, signals, wait_status, error) < 0)
		return -1;
	/* A successor that has the journal already has replayed it. */
	if (journal_replay(work->journal_path, error) < 0 && error->code != EBUSY &&
	    error->code != ENOENT)
		return -1;
	return 0;
}

int guard_run(const struct guarded_work *work, int *wait_status, struct error *error)
{
	static const int numbers[] = {SIGCHLD, SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGTSTP, 0};
	sigset_t signals;
	sigset_t old_mask;
	int result;

	sigemptyset(&signals);
	for (const int *number = numbers; *number; number++)
		sigaddset(&signals, *number);
	if (signal(SIGCHLD, SIG_DFL) == SIG_ERR || sigprocmask(SIG_BLOCK, &signals, &old_mask) < 0)
		return FAIL_ERRNO(error, "cannot take over signals");

	result = supervise(work, &signals, &old_mask, wait_status, error);
	if (sigprocmask(SIG_SETMASK, &old_mask, NULL) < 0 && result == 0)
		return FAIL_ERRNO(error, "cannot restore the signal mask");
	return result;
}
