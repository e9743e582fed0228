// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/held_labels.h"

DEFINE_MTYPE_STATIC(PSID, HELD_LABELS, "PSID held label table");

struct held_label {
	uint64_t since_tick;
	bool inherited;
};

struct held_labels {
	struct label_table labels;
	uint64_t tick;
	uint64_t last_command_tick;
	bool in_file;
	bool has_read_a_file;
};

struct held_labels *held_labels_new(void)
{
	struct held_labels *held = XCALLOC(MTYPE_HELD_LABELS, sizeof(*held));

	held->labels.slot_size = sizeof(struct held_label);
	return held;
}

void held_labels_free(struct held_labels **held)
{
	label_table_clear(&(*held)->labels);
	XFREE(MTYPE_HELD_LABELS, *held);
}

void held_labels_add(struct held_labels *held, mpls_label_t label, bool inherited)
{
	struct held_label *slot = label_table_add(&held->labels, label);

	*slot = (struct held_label){ held->tick, inherited };
	held_labels_note_command(held);
}

void held_labels_remove(struct held_labels *held, mpls_label_t label)
{
	label_table_remove(&held->labels, label);
}

mpls_label_t held_labels_after(const struct held_labels *held, mpls_label_t label)
{
	return label_table_from(&held->labels, label + 1);
}

void held_labels_note_command(struct held_labels *held)
{
	held->last_command_tick = held->tick;
}

void held_labels_note_file_begins(struct held_labels *held)
{
	held->in_file = true;
	held_labels_note_command(held);
}

void held_labels_note_file_ends(struct held_labels *held)
{
	held->in_file = false;
	held->has_read_a_file = true;
	held_labels_note_command(held);
}

void held_labels_tick(struct held_labels *held)
{
	held->tick++;
}

bool held_label_is_due(const struct held_labels *held, mpls_label_t label, uint32_t hold_ticks)
{
	const struct held_label *slot = label_table_find(&held->labels, label);
	uint64_t quiet_ticks = held->tick - held->last_command_tick;
	uint64_t age_ticks = held->tick - slot->since_tick;
	/* A short hold time must not make a long reload lose packets. */
	uint32_t busy_limit = MAX(hold_ticks, (uint32_t)BUSY_TICKS_MIN);

	/* A vtysh that died within a file never sends its end. */
	if (held->in_file && quiet_ticks < busy_limit)
		return false;
	if (quiet_ticks < REST_TICKS)
		return age_ticks >= busy_limit;
	return !slot->inherited || held->has_read_a_file || age_ticks >= hold_ticks;
}
