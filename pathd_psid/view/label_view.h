// SPDX-License-Identifier: GPL-2.0-or-later
/* The egress's local PSIDs. */

#ifndef PSID_VIEW_LABEL_VIEW_H
#define PSID_VIEW_LABEL_VIEW_H

#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/view/parts.h"
#include "pathd_psid/view/sources.h"

struct binding_view {
	struct identity_view identity;
	uint32_t reverse_color;
};

struct label_view {
	mpls_label_t label;
	struct condition_view condition;
	bool popped;
	bool is_auto;
	bool is_merged;
	bool has_counters;
	struct psid_counters counters;
	/* This is a darr. */
	struct binding_view *bindings;
	bool has_mismatch;
	struct mismatch_report last_mismatch;
};
extern const struct view_field label_fields[];

struct auto_block_view {
	bool exists;
	mpls_label_t low, high;
	struct auto_block_usage usage;
	/* These labels have a typed line or another owner, or had a line a moment ago. */
	uint32_t unusable;
};
extern const struct view_field auto_block_fields[];

struct auto_block_view view_auto_block(const struct view_sources *sources);

struct labels_view {
	/* This is a darr. */
	struct label_view *labels;
	struct auto_block_view auto_block;
};
extern const struct view_field labels_fields[];

/* Views every local label, or unless "only" is MPLS_LABEL_NONE, just that one if it exists. */
struct labels_view view_labels(const struct view_sources *sources, mpls_label_t only);
void labels_view_free(struct labels_view *view);

#endif
