// SPDX-License-Identifier: GPL-2.0-or-later
/* How each link pops PSIDs, and which labels are popped although they are not configured. */

#ifndef PSID_VIEW_FORWARDING_VIEW_H
#define PSID_VIEW_FORWARDING_VIEW_H

#include "pathd_psid/view/parts.h"
#include "pathd_psid/view/sources.h"

struct link_view {
	char name[IFNAMSIZ];
	/* This is "in-place" or "via-lo". With the second, "cause" says why, and the fix. */
	const char *pop;
	const char *cause;
};

struct forwarding_view {
	uint32_t hold_seconds;
	/* This is a list for warning_add(). */
	const char **warnings;
	/* These two are darrs. The links are those with MPLS input, in the order of their names. */
	struct link_view *links;
	mpls_label_t *held_labels;
};
extern const struct view_field forwarding_fields[];

struct forwarding_view view_forwarding(const struct view_sources *sources);
void forwarding_view_free(struct forwarding_view *view);

#endif
