// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/runs/history.h"
#include "pathd_psid/runs/runner.h"

DEFINE_MTYPE_STATIC(PSID, HISTORY, "LSP ping history");

struct history {
	void (*finished)(const struct history_entry *entry);
	uint32_t last_id;
	struct history_entry entries[HISTORY_SIZE];
};

#define for_each_entry(history, entry)                                  \
	for (typeof(&(history)->entries[0]) entry = (history)->entries; \
	     entry < (history)->entries + HISTORY_SIZE; entry++)

struct history *history_new(void (*finished)(const struct history_entry *entry))
{
	struct history *history = XCALLOC(MTYPE_HISTORY, sizeof(*history));

	history->finished = finished;
	return history;
}

static void on_finished(void *arg)
{
	const struct history_entry *entry = arg;

	entry->history->finished(entry);
}

const struct history_entry *history_start(struct history *history, struct run *run)
{
	static const struct run_observer observer = { .finished = on_finished };
	struct history_entry *oldest = NULL;

	for_each_entry (history, entry)
		if ((!entry->run || entry->run->finished) && (!oldest || entry->id < oldest->id))
			oldest = entry;
	assert(oldest);
	if (oldest->run)
		run_free(&oldest->run);

	*oldest = (struct history_entry){ history, ++history->last_id, clock_time_of_day(), run };
	run_start(run, &observer, oldest);
	return oldest;
}

const struct history_entry *history_after(const struct history *history, uint32_t id)
{
	const struct history_entry *next = NULL;

	for_each_entry (history, entry)
		if (entry->id > id && (!next || entry->id < next->id))
			next = entry;
	return next;
}

const struct history_entry *history_find(const struct history *history, uint32_t id)
{
	const struct history_entry *entry = history_after(history, id - 1);

	return entry && entry->id == id ? entry : NULL;
}

size_t history_count_running(const struct history *history)
{
	size_t running = 0;

	for_each_entry (history, entry)
		running += entry->run && !entry->run->finished;
	return running;
}

void history_free(struct history **history)
{
	for_each_entry (*history, entry) {
		if (entry->run) {
			run_stop(entry->run, PATHD_IS_STOPPING);
			run_free(&entry->run);
		}
	}
	XFREE(MTYPE_HISTORY, *history);
}
