// SPDX-License-Identifier: GPL-2.0-or-later
/* The equal-cost branches that a ping or a traceroute of all branches has found. */

#ifndef PSID_VIEW_BRANCH_VIEW_H
#define PSID_VIEW_BRANCH_VIEW_H

#include "pathd_psid/lsp_ping/initiator/ecmp_discovery.h"
#include "pathd_psid/view/result_view.h"

struct branch_hop_view {
	/* The flow reaches the hop by this link. */
	struct branch_link link;
	struct result_view result;
};

struct branch_view {
	/* The branch stands for "flows" flows that fared alike. This is the first one's. */
	struct ipaddr destination;
	uint32_t flows;
	bool ok;
	struct branch_link first_link;
	bool has_dead_link;
	struct branch_link dead_link;
	/* This is a darr. Of the silent hops that end a trace, it has only the first. */
	struct branch_hop_view *hops;
};
extern const struct view_field branch_fields[];

/* Returns a darr, in which the branches that begin alike stand together. */
struct branch_view *view_branches(const struct ecmp_discovery *discovery, int family);
void branch_views_free(struct branch_view **views);

/* Returns zero if the two are one hop of the tree. */
int branch_hop_compare(const struct branch_hop_view *a, const struct branch_hop_view *b);

#endif
