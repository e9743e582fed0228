// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/view/branch_view.h"

static const struct view_field link_fields[] = {
	VIEW_VALUE(branch_link, "after-hop", hop),
	VIEW_VALUE(branch_link, "from", router),
	VIEW_VALUE(branch_link, "to", next_hop),
	VIEW_END,
};

static const struct view_field hop_fields[] = {
	VIEW_VALUE(branch_hop_view, "hop", result.sequence),
	VIEW_VALUE(branch_hop_view, "via", link.next_hop),
	VIEW_INLINE(branch_hop_view, result, outcome_fields),
	VIEW_VALUE(branch_hop_view, "label", result.label,
		   VIEW_IF(branch_hop_view, result.has_label)),
	VIEW_END,
};

const struct view_field branch_fields[] = {
	VIEW_VALUE(branch_view, "destination", destination),
	VIEW_VALUE(branch_view, "flows", flows),
	VIEW_VALUE(branch_view, "ok", ok),
	VIEW_STRUCT(branch_view, "dead-link", dead_link, link_fields,
		    VIEW_IF(branch_view, has_dead_link)),
	VIEW_STRUCTS(branch_view, "hop", hops, hop_fields),
	VIEW_END,
};

int branch_hop_compare(const struct branch_hop_view *a, const struct branch_hop_view *b)
{
	int order = branch_link_compare(&a->link, &b->link);

	order = order ?: numcmp(a->result.outcome, b->result.outcome);
	order = order ?: ipaddr_cmp(&a->result.from, &b->result.from);
	return order ?: numcmp(a->result.return_code, b->result.return_code);
}

static int compare_ways(const struct branch_view *a, const struct branch_view *b)
{
	int order = branch_link_compare(&a->first_link, &b->first_link);

	for (size_t i = 0; !order && i < darr_len(a->hops) && i < darr_len(b->hops); i++)
		order = branch_hop_compare(&a->hops[i], &b->hops[i]);
	order = order ?: numcmp(darr_len(b->hops), darr_len(a->hops));
	return order ?: numcmp(b->ok, a->ok);
}

static int compare_branches(const void *a, const void *b)
{
	const struct branch_view *x = a, *y = b;

	return compare_ways(x, y) ?: ipaddr_cmp(&x->destination, &y->destination);
}

static struct branch_view view_branch(const struct ecmp_discovery *discovery,
				      const struct branch *branch, int family)
{
	size_t shown = MIN(branch_first_silence(branch) + 1, (size_t)darr_len(branch->hops));
	struct branch_view view = {
		.destination = flow_destination(branch->flow, family),
		.flows = 1,
		.ok = branch->ok,
		.first_link = branch->first_link,
	};

	view.has_dead_link = ecmp_discovery_dead_link(discovery, branch, &view.dead_link);
	for (size_t i = 0; i < shown; i++) {
		struct branch_hop_view *hop = darr_append(view.hops);

		hop->link = branch_link_before(branch, i);
		hop->result = view_result(&branch->hops[i], family);
		/* The tree itself shows the next hops. */
		result_view_free(&hop->result);
	}
	return view;
}

struct branch_view *view_branches(const struct ecmp_discovery *discovery, int family)
{
	struct branch_view *views = NULL;

	for (size_t i = 0; i < ecmp_discovery_branch_count(discovery); i++)
		*darr_append(views) = view_branch(discovery, ecmp_discovery_branch(discovery, i),
						  family);
	if (views)
		qsort(views, darr_len(views), sizeof(*views), compare_branches);

	for (size_t i = darr_len(views); i-- > 1;) {
		if (compare_ways(&views[i - 1], &views[i]))
			continue;
		views[i - 1].flows += views[i].flows;
		darr_free(views[i].hops);
		darr_remove(views, i);
	}
	return views;
}

void branch_views_free(struct branch_view **views)
{
	struct branch_view *view;

	darr_foreach_p (*views, view)
		darr_free(view->hops);
	darr_free(*views);
}
