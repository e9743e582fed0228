// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/initiator/branch.h"

DEFINE_MTYPE_STATIC(PSID, BRANCH_HOP, "LSP traceroute hop");

void branch_add_hop(struct branch *branch, const struct echo_result *result)
{
	struct echo_result *added = darr_append(branch->hops);
	struct hop *hop = XMALLOC(MTYPE_BRANCH_HOP, sizeof(*hop));

	*hop = *result->hop;
	*added = *result;
	added->hop = hop;
}

void branch_fini(struct branch *branch)
{
	struct echo_result *result;

	darr_foreach_p (branch->hops, result) {
		struct hop *hop = (struct hop *)result->hop;

		XFREE(MTYPE_BRANCH_HOP, hop);
	}
	darr_free(branch->hops);
}

bool branch_reaches_egress(const struct branch *branch)
{
	return darr_len(branch->hops) && hop_is_egress(darr_last(branch->hops));
}

struct branch_link branch_link_before(const struct branch *branch, size_t index)
{
	const struct echo_result *before = index ? &branch->hops[index - 1] : NULL;
	struct branch_link link = { .hop = index };

	if (!before)
		return branch->first_link;
	link.router = before->from;
	link.is_known = before->hop->knows_taken;
	if (link.is_known) {
		link.index = before->hop->taken;
		link.next_hop = before->hop->downstream[link.index].address;
	}
	return link;
}

size_t branch_first_silence(const struct branch *branch)
{
	size_t index = darr_len(branch->hops);

	while (index && branch->hops[index - 1].outcome == OUTCOME_TIMEOUT)
		index--;
	return index;
}

int branch_link_compare(const struct branch_link *a, const struct branch_link *b)
{
	return numcmp(a->hop, b->hop) ?: ipaddr_cmp(&a->router, &b->router) ?: numcmp(a->is_known, b->is_known) ?: numcmp(a->index, b->index);
}
