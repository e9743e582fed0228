// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/pop_entries.h"

DEFINE_MTYPE_STATIC(PSID, POP_ENTRIES, "PSID zebra entries");

struct pop_entry {
	bool wanted : 1;
	/* The last request that zebra got was an addition. */
	bool requested : 1;
	/* zebra ignores the addition of a label that it has, so a retry starts with a removal. */
	bool needs_retry : 1;
};

struct pop_entries {
	const struct kernel_state *kernel;
	pop_sender *send;

	/* This has a struct pop_entry for each label that is wanted or requested. */
	struct label_table labels;
	/* These labels need a request. */
	struct label_table waiting;
	/* These have an open request. Each slot holds the tick at which it is closed. */
	struct label_table open;
	/* These were requested, and the kernel does not have them. */
	struct label_table missing;

	uint64_t tick;
	uint64_t retry_tick;
};

struct pop_entries *pop_entries_new(const struct kernel_state *kernel, pop_sender *send)
{
	struct pop_entries *entries = XCALLOC(MTYPE_POP_ENTRIES, sizeof(*entries));

	entries->kernel = kernel;
	entries->send = send;
	entries->labels.slot_size = sizeof(struct pop_entry);
	entries->open.slot_size = sizeof(uint64_t);
	return entries;
}

void pop_entries_free(struct pop_entries **entries)
{
	label_table_clear(&(*entries)->labels);
	label_table_clear(&(*entries)->waiting);
	label_table_clear(&(*entries)->open);
	label_table_clear(&(*entries)->missing);
	XFREE(MTYPE_POP_ENTRIES, *entries);
}

bool pop_entries_have(const struct pop_entries *entries, mpls_label_t label)
{
	return label_table_find(&entries->labels, label);
}

bool pop_entries_are_empty(const struct pop_entries *entries)
{
	return !entries->labels.count;
}

static struct pop_entry entry_of(const struct pop_entries *entries, mpls_label_t label)
{
	const struct pop_entry *entry = label_table_find(&entries->labels, label);

	return entry ? *entry : (struct pop_entry){};
}

/* Stores a label's entry, and puts the label into just those tables that it now belongs in. */
static void store(struct pop_entries *entries, mpls_label_t label, struct pop_entry entry)
{
	bool is_missing = entry.wanted && entry.requested &&
			  !kernel_state_route(entries->kernel, label);

	entry.needs_retry &= is_missing;
	if (entry.wanted || entry.requested)
		*(struct pop_entry *)label_table_add(&entries->labels, label) = entry;
	else
		label_table_remove(&entries->labels, label);

	label_table_set(&entries->waiting, label,
			entry.wanted != entry.requested || entry.needs_retry);
	if (is_missing && !entries->missing.count)
		entries->retry_tick = entries->tick + POP_RETRY_TICKS;
	label_table_set(&entries->missing, label, is_missing);
}

static void set_wanted(struct pop_entries *entries, mpls_label_t label, bool wanted)
{
	struct pop_entry entry = entry_of(entries, label);

	entry.wanted = wanted;
	store(entries, label, entry);
}

void pop_entries_add(struct pop_entries *entries, mpls_label_t label)
{
	set_wanted(entries, label, true);
}

void pop_entries_remove(struct pop_entries *entries, mpls_label_t label)
{
	set_wanted(entries, label, false);
}

/* Sends the opposite of the label's last request. */
static bool send_request(struct pop_entries *entries, mpls_label_t label)
{
	struct pop_entry entry = entry_of(entries, label);

	entry.requested = !entry.requested;
	if (!entries->send(label, entry.requested))
		return false;
	*(uint64_t *)label_table_add(&entries->open, label) = entries->tick + POP_REQUEST_TICKS;
	store(entries, label, entry);
	return true;
}

void pop_entries_yield(struct pop_entries *entries, mpls_label_t label)
{
	pop_entries_remove(entries, label);
	if (entry_of(entries, label).requested)
		send_request(entries, label);
}

static void forget(struct pop_entries *entries, mpls_label_t label)
{
	label_table_remove(&entries->open, label);
	store(entries, label, (struct pop_entry){ .wanted = entry_of(entries, label).wanted });
}

void pop_entries_note_forgotten(struct pop_entries *entries, mpls_label_t label)
{
	if (label != MPLS_LABEL_NONE) {
		forget(entries, label);
		return;
	}
	label_table_clear(&entries->open);
	for_each_label (&entries->labels, label)
		forget(entries, label);
}

static void compare_with_kernel(struct pop_entries *entries, mpls_label_t label)
{
	struct pop_entry entry = entry_of(entries, label);
	bool in_kernel = kernel_state_route(entries->kernel, label);

	if (in_kernel == entry.requested)
		label_table_remove(&entries->open, label);
	/* While zebra is working through a backlog, a retry would only add to it. */
	if (in_kernel && label_table_find(&entries->missing, label))
		entries->retry_tick = entries->tick + POP_RETRY_TICKS;
	store(entries, label, entry);
}

void pop_entries_note_route(struct pop_entries *entries, mpls_label_t label)
{
	if (label != MPLS_LABEL_NONE)
		compare_with_kernel(entries, label);
	else
		for_each_label (&entries->labels, label)
			compare_with_kernel(entries, label);
}

void pop_entries_send(struct pop_entries *entries)
{
	mpls_label_t label;

	/* zebra mistakes the removal of a label that it is still adding, and the other way round. */
	for_each_label (&entries->waiting, label)
		if (entries->open.count >= POP_REQUESTS_OPEN_MAX ||
		    (!label_table_find(&entries->open, label) && !send_request(entries, label)))
			return;
}

void pop_entries_tick(struct pop_entries *entries, bool may_retry)
{
	mpls_label_t label;

	entries->tick++;
	for_each_label (&entries->open, label)
		if (*(uint64_t *)label_table_find(&entries->open, label) <= entries->tick)
			label_table_remove(&entries->open, label);

	if (!may_retry || entries->tick < entries->retry_tick || entries->waiting.count)
		return;
	entries->retry_tick = entries->tick + POP_RETRY_TICKS;
	for_each_label (&entries->missing, label)
		store(entries, label,
		      (struct pop_entry){ .wanted = true, .requested = true, .needs_retry = true });
}

bool pop_entries_need_ticks(const struct pop_entries *entries)
{
	return entries->open.count || entries->missing.count;
}
