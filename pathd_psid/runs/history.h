// SPDX-License-Identifier: GPL-2.0-or-later
/* The runs that RPCs have started. A new one takes the place of the oldest that has finished. */

#ifndef PSID_RUNS_HISTORY_H
#define PSID_RUNS_HISTORY_H

#include "pathd_psid/runs/run.h"

#define HISTORY_SIZE 32

struct history;

struct history_entry {
	struct history *history;
	uint32_t id;
	time_t started;
	/* An entry without a run is free. */
	struct run *run;
};

struct history *history_new(void (*finished)(const struct history_entry *entry));
/* Stops the runs that are still probing, and frees them all. */
void history_free(struct history **history);

/* Starts the run, and takes it over. Fewer than HISTORY_SIZE runs may be probing. */
const struct history_entry *history_start(struct history *history, struct run *run);

const struct history_entry *history_find(const struct history *history, uint32_t id);
/* Returns the entry with the next higher ID, or NULL. A walk starts from 0. */
const struct history_entry *history_after(const struct history *history, uint32_t id);
size_t history_count_running(const struct history *history);

#endif
