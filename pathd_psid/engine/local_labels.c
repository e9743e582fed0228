// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/local_labels.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/kernel/clock.h"

struct bindings *engine_bindings(struct engine *engine)
{
	return engine_packet_loop(engine)->router.bindings;
}

static struct channel *channel_of(struct engine *engine)
{
	return engine_packet_loop(engine)->channel;
}

static struct auto_block *auto_block_of(struct engine *engine)
{
	return engine_packet_loop(engine)->router.auto_block;
}

struct edit_batch {
	const struct router_tables *router;
	const struct label_edit *edits;
};

/* A label is rebuilt in one step, so that no request finds it without its bindings. */
static void edit_label(void *arg, size_t index)
{
	const struct edit_batch *batch = arg;
	const struct label_edit *edit = &batch->edits[index];
	struct bindings *bindings = batch->router->bindings;
	const struct binding_line *line;
	struct local_label *local;

	if (edit->remove) {
		auto_block_offer(batch->router->auto_block, edit->label, false, clock_usec());
		tables_set_psid(edit->label, false);
		merged_labels_remove(batch->router->merged_labels, edit->label);
		bindings_remove_label(bindings, edit->label);
		return;
	}

	local = bindings_add_label(bindings, edit->label);
	tables_set_psid(edit->label, true);
	bindings_unbind_all(bindings, local);
	darr_foreach_p (edit->lines, line)
		bindings_bind(bindings, local, &line->path, line->reverse_color);
}

void engine_edit_labels(struct engine *engine, const struct label_edit *edits, size_t count)
{
	struct edit_batch batch = { &engine_packet_loop(engine)->router, edits };

	channel_call(channel_of(engine), edit_label, &batch, count);
}

struct use_batch {
	struct auto_block *auto_block;
	struct label_use *uses;
};

static void set_usable(void *arg, size_t index)
{
	const struct use_batch *batch = arg;
	struct label_use *use = &batch->uses[index];
	struct local_label_status *status = local_label_status(use->local);

	status->usable = use->usable;
	use->is_leased = auto_block_offer(batch->auto_block, status->label, use->is_offered,
					  clock_usec());
}

void engine_set_usable(struct engine *engine, struct label_use *uses, size_t count)
{
	channel_call(channel_of(engine), set_usable,
		     &(struct use_batch){ auto_block_of(engine), uses }, count);
}

struct query_batch {
	const struct bindings *bindings;
	struct label_query *queries;
};

static void read_label(void *arg, size_t index)
{
	const struct query_batch *batch = arg;
	struct label_query *query = &batch->queries[index];
	const struct psid_binding *binding =
		bindings_first(batch->bindings, local_label_status(query->local)->label);

	query->has_mismatch = local_label_last_mismatch(query->local, &query->report);
	query->is_merged = tables_is_merged(local_label_status(query->local)->label);
	query->is_leased = binding && !local_label_next_binding(query->local, NULL);
	if (query->is_leased)
		query->lease = (struct binding_line){ binding->path, binding->reverse_color };
}

void engine_read_labels(struct engine *engine, struct label_query *queries, size_t count)
{
	channel_call(channel_of(engine), read_label,
		     &(struct query_batch){ engine_bindings(engine), queries }, count);
}

struct usage_query {
	const struct auto_block *auto_block;
	struct auto_block_usage usage;
};

static void read_usage(void *arg, size_t index)
{
	struct usage_query *query = arg;

	query->usage = auto_block_usage(query->auto_block);
}

struct auto_block_usage engine_read_auto_block(struct engine *engine)
{
	struct usage_query query = { auto_block_of(engine) };

	channel_call(channel_of(engine), read_usage, &query, 1);
	return query.usage;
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
