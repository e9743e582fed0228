// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/northbound/notifications.h"
#include "pathd_psid/runs/history.h"

/* An entry without a run is free. */
static struct history_entry entries[HISTORY_SIZE];

#define for_each_entry(entry) \
	for (struct history_entry *entry = entries; entry < entries + HISTORY_SIZE; entry++)

void history_add_summary(struct json_object *json, const struct history_entry *entry)
{
	const struct run *run = entry->run;

	json_object_int_add(json, "id", entry->id);
	json_object_string_add(json, "state",
			       !run->finished ? "running"
			       : run->stopped ? "stopped"
					      : "finished");
	json_object_boolean_add(json, "ok", run_is_ok(run));
}

static void on_finished(void *entry)
{
	struct json_object *json = json_object_new_object();

	history_add_summary(json, entry);
	notify("run-finished", json);
}

const struct history_entry *history_start(struct run *run)
{
	static const struct run_observer observer = { .finished = on_finished };
	static uint32_t last_id;
	struct history_entry *oldest = NULL;

	for_each_entry (entry)
		if ((!entry->run || entry->run->finished) && (!oldest || entry->id < oldest->id))
			oldest = entry;
	assert(oldest);
	if (oldest->run)
		run_free(&oldest->run);

	*oldest = (struct history_entry){ .id = ++last_id, .started = time(NULL), .run = run };
	run_start(run, &observer, oldest);
	return oldest;
}

const struct history_entry *history_after(uint32_t id)
{
	const struct history_entry *next = NULL;

	for_each_entry (entry)
		if (entry->id > id && (!next || entry->id < next->id))
			next = entry;
	return next;
}

const struct history_entry *history_find(uint32_t id)
{
	const struct history_entry *entry = history_after(id - 1);

	return entry && entry->id == id ? entry : NULL;
}

size_t history_running(void)
{
	size_t running = 0;

	for_each_entry (entry)
		running += entry->run && !entry->run->finished;
	return running;
}

void history_free(void)
{
	for_each_entry (entry) {
		if (entry->run) {
			run_stop(entry->run, PATHD_IS_STOPPING);
			run_free(&entry->run);
		}
		entry->id = 0;
	}
}
