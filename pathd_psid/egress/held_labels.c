// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/held_labels.h"

DEFINE_MTYPE_STATIC(PSID, HELD_LABELS, "PSID held label table");

struct held_label {
	uint64_t since_tick;
	bool inherited;
	uint16_t ticks_min;
};

struct held_labels {
	struct label_table labels;
	size_t inherited;
	const struct config_rest *rest;
};

struct held_labels *held_labels_new(const struct config_rest *rest)
{
	struct held_labels *held = XCALLOC(MTYPE_HELD_LABELS, sizeof(*held));

	held->rest = rest;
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

	held->inherited += inherited - slot->inherited;
	*slot = (struct held_label){ held->rest->tick, inherited };
}

void held_labels_prolong(struct held_labels *held, mpls_label_t label, uint16_t ticks)
{
	struct held_label *slot = label_table_find(&held->labels, label);

	if (slot)
		slot->ticks_min = ticks;
}

bool held_labels_have(const struct held_labels *held, mpls_label_t label)
{
	return label_table_find(&held->labels, label);
}

void held_labels_remove(struct held_labels *held, mpls_label_t label)
{
	const struct held_label *slot = label_table_find(&held->labels, label);

	held->inherited -= slot && slot->inherited;
	label_table_remove(&held->labels, label);
}

mpls_label_t held_labels_after(const struct held_labels *held, mpls_label_t label)
{
	return label_table_from(&held->labels, label + 1);
}

bool held_label_is_due(const struct held_labels *held, mpls_label_t label, uint32_t hold_ticks)
{
	const struct held_label *slot = label_table_find(&held->labels, label);
	uint64_t age_ticks = held->rest->tick - slot->since_tick;

	return age_ticks >= slot->ticks_min &&
	       config_removal_is_final(held->rest, slot->since_tick, hold_ticks) &&
	       (!slot->inherited || held->rest->has_read_a_file || age_ticks >= hold_ticks);
}

bool held_labels_await_config(const struct held_labels *held)
{
	return held->inherited && !held->rest->has_read_a_file &&
	       !(held->rest->has_had_command && config_is_at_rest(held->rest));
}
