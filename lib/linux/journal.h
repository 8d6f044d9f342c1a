/*
 * The record of everything borrowed from the machine. Each change is written here before it is
 * made, so that another process can undo it after any kind of death. If the record cannot be
 * written, the change is not made.
 */
#ifndef PDVS_LINUX_JOURNAL_H
#define PDVS_LINUX_JOURNAL_H

#include "base/error.h"

struct journal;

/* Locks the file, failing with EBUSY if a live process has it, and undoes what it still lists. */
struct journal *journal_open(const char *path, struct error *error);

/* Undoes whatever is still borrowed, and frees the journal in any case. */
int journal_close(struct journal *journal, struct error *error);

/* Undoes what a dead process left, and returns how many settings that was. EBUSY if it lives. */
int journal_replay(const char *path, struct error *error);

#endif
