// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/local_labels.h"
#include "pathd_psid/engine/packet_loop.h"

struct bindings *engine_bindings(struct engine *engine)
{
	return engine_packet_loop(engine)->router.bindings;
}

static struct channel *channel_of(struct engine *engine)
{
	return engine_packet_loop(engine)->channel;
}

struct edit_batch {
	struct bindings *bindings;
	const struct label_edit *edits;
};

/* A label is rebuilt in one step, so that no request finds it without its bindings. */
static void edit_label(void *arg, size_t index)
{
	const struct edit_batch *batch = arg;
	const struct label_edit *edit = &batch->edits[index];
	const struct binding_line *line;
	struct local_label *local;

	if (edit->remove) {
		tables_set_psid(edit->label, false);
		bindings_remove_label(batch->bindings, edit->label);
		return;
	}

	local = bindings_add_label(batch->bindings, edit->label);
	tables_set_psid(edit->label, true);
	bindings_unbind_all(batch->bindings, local);
	darr_foreach_p (edit->lines, line)
		bindings_bind(batch->bindings, local, &line->path, line->reverse_color);
}

void engine_edit_labels(struct engine *engine, const struct label_edit *edits, size_t count)
{
	struct edit_batch batch = { engine_bindings(engine), edits };

	channel_call(channel_of(engine), edit_label, &batch, count);
}

static void set_usable(void *uses, size_t index)
{
	const struct label_use *use = (const struct label_use *)uses + index;

	local_label_status(use->local)->usable = use->usable;
}

void engine_set_usable(struct engine *engine, const struct label_use *uses, size_t count)
{
	channel_call(channel_of(engine), set_usable, (void *)uses, count);
}

static void read_mismatch(void *queries, size_t index)
{
	struct mismatch_query *query = (struct mismatch_query *)queries + index;

	query->has_mismatch = local_label_last_mismatch(query->local, &query->report);
}

void engine_read_mismatches(struct engine *engine, struct mismatch_query *queries, size_t count)
{
	channel_call(channel_of(engine), read_mismatch, queries, count);
}

struct label_cursor {
	struct bindings *bindings;
	mpls_label_t label;
};

static void forget_next_mismatch(void *arg, size_t index)
{
	struct label_cursor *cursor = arg;
	struct local_label *local = bindings_after(cursor->bindings, cursor->label);

	local_label_forget_mismatch(local);
	cursor->label = local_label_status(local)->label;
}

void engine_forget_mismatches(struct engine *engine)
{
	struct label_cursor cursor = { engine_bindings(engine) };

	channel_call(channel_of(engine), forget_next_mismatch, &cursor,
		     bindings_count(cursor.bindings));
}
