// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/exit_index.h"

void exit_index_add(struct exit_index *index, const struct label_nexthop *exits, bool are_current,
		    void *policy)
{
	const struct label_nexthop *exit;

	darr_foreach_p (exits, exit) {
		*darr_append(index->exits) = (struct indexed_exit){ *exit, are_current, policy };
		label_table_add(&index->psids, exit->out.labels[exit->out.count - 1]);
	}
}

static int compare_nexthops(const void *a, const void *b)
{
	const struct label_nexthop *x = &((const struct indexed_exit *)a)->nexthop;
	const struct label_nexthop *y = &((const struct indexed_exit *)b)->nexthop;

	return label_nexthop_compare(x, y);
}

static int compare_current_first(const void *a, const void *b)
{
	const struct indexed_exit *x = a, *y = b;

	return compare_nexthops(a, b) ?: numcmp(y->is_current, x->is_current);
}

void exit_index_finish(struct exit_index *index)
{
	struct indexed_exit *distinct = NULL, *exit;

	if (index->exits)
		qsort(index->exits, darr_len(index->exits), sizeof(*exit), compare_current_first);
	darr_foreach_p (index->exits, exit)
		if (!distinct || compare_nexthops(darr_last(distinct), exit))
			*darr_append(distinct) = *exit;
	darr_free(index->exits);
	index->exits = distinct;
}

void exit_index_clear(struct exit_index *index)
{
	darr_free(index->exits);
	label_table_clear(&index->psids);
}

static const struct indexed_exit *find_exactly(const struct exit_index *index,
					       const struct indexed_exit *wanted)
{
	return bsearch(wanted, index->exits, darr_len(index->exits), sizeof(*wanted),
		       compare_nexthops);
}

static const struct indexed_exit *find_by_labels(const struct exit_index *index,
						 struct indexed_exit wanted)
{
	struct ipaddr *gateway = &wanted.nexthop.gateway;
	const struct indexed_exit *found;

	/* zebra gives an IPv6 route its IPv4 gateway in this form. */
	if (IS_IPADDR_V6(gateway) && IN6_IS_ADDR_V4MAPPED(&gateway->ipaddr_v6))
		*gateway = (struct ipaddr){ IPADDR_V4,
					    .ipaddr_v4.s_addr = gateway->ipaddr_v6.s6_addr32[3] };
	found = find_exactly(index, &wanted);

	/* Where the first label names only a link, zebra makes the endpoint the route's gateway. */
	*gateway = (struct ipaddr){};
	return found ?: find_exactly(index, &wanted);
}

const struct indexed_exit *exit_index_find(const struct exit_index *index,
					   const struct label_nexthop *nexthop)
{
	const struct indexed_exit *found = NULL;

	for (uint8_t count = nexthop->out.count; count && !found; count--) {
		struct indexed_exit wanted;

		if (!label_table_find(&index->psids, nexthop->out.labels[count - 1]))
			continue;
		wanted.nexthop = *nexthop;
		wanted.nexthop.out.count = count;
		found = find_by_labels(index, wanted);
	}
	return found;
}
