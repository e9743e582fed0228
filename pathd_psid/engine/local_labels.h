// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How the main thread changes the packet thread's table of local PSIDs. Each function works on a
 * batch of labels, and touches no others.
 */

#ifndef PSID_ENGINE_LOCAL_LABELS_H
#define PSID_ENGINE_LOCAL_LABELS_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/router/bindings.h"

/* The main thread may read this table, apart from what a query gives (see router/bindings.h). */
struct bindings *engine_bindings(struct engine *engine);

/* One "path-segment local-label" line. */
struct binding_line {
	struct path_identity path;
	uint32_t reverse_color;
};

struct label_edit {
	mpls_label_t label;
	bool remove;
	/*
	 * This darr replaces all of the label's bindings, and may be empty. A new label is popped
	 * at once, and starts as not usable.
	 */
	struct binding_line *lines;
};

void engine_edit_labels(struct engine *engine, const struct label_edit *edits, size_t count);

struct label_use {
	struct local_label *local;
	/* Only a usable label is confirmed to probes. */
	bool usable;
	/* The auto-block may hand the label out. */
	bool is_offered;
	/* The call fills this in. */
	bool is_leased;
};

void engine_set_usable(struct engine *engine, struct label_use *uses, size_t count);

/* What only the packet thread may read of a label. */
struct label_query {
	struct local_label *local;
	/* The call fills in the rest. */
	bool has_mismatch;
	struct mismatch_report report;
	bool is_merged;
	bool is_leased;
	struct binding_line lease;
};

void engine_read_labels(struct engine *engine, struct label_query *queries, size_t count);
struct auto_block_usage engine_read_auto_block(struct engine *engine);
void engine_forget_mismatches(struct engine *engine);

#endif
