// SPDX-License-Identifier: GPL-2.0-or-later
/* The runs that RPCs have started. A new one displaces the oldest that has finished. */

#ifndef PSID_RUNS_HISTORY_H
#define PSID_RUNS_HISTORY_H

#include "lib/json.h"

#include "pathd_psid/runs/run.h"

#define HISTORY_SIZE 32

struct history_entry {
	uint32_t id;
	time_t started;
	struct run *run;
};

/* Starts the run, and takes it over. Fewer than HISTORY_SIZE may be running. */
const struct history_entry *history_start(struct run *run);

const struct history_entry *history_find(uint32_t id);
/* The entry with the next higher ID; start from 0. */
const struct history_entry *history_after(uint32_t id);
size_t history_running(void);

/* Adds "id", "state" and "ok". */
void history_add_summary(struct json_object *json, const struct history_entry *entry);

void history_free(void);

#endif
