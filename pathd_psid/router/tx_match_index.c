// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/tx_match_index.h"

void tx_match_index_add(struct tx_match_index *index, const struct label_nexthop *matches,
			bool are_current, void *policy)
{
	const struct label_nexthop *match;

	darr_foreach_p (matches, match) {
		*darr_append(index->matches) = (struct indexed_match){ *match, are_current,
								       policy };
		label_table_add(&index->psids, match->out.labels[match->out.count - 1]);
	}
}

static int compare_nexthops(const void *a, const void *b)
{
	const struct label_nexthop *x = &((const struct indexed_match *)a)->nexthop;
	const struct label_nexthop *y = &((const struct indexed_match *)b)->nexthop;

	return label_nexthop_compare(x, y);
}

static int compare_current_first(const void *a, const void *b)
{
	const struct indexed_match *x = a, *y = b;

	return compare_nexthops(a, b) ?: numcmp(y->is_current, x->is_current);
}

void tx_match_index_finish(struct tx_match_index *index)
{
	struct indexed_match *distinct = NULL, *match;

	if (index->matches)
		qsort(index->matches, darr_len(index->matches), sizeof(*match),
		      compare_current_first);
	darr_foreach_p (index->matches, match)
		if (!distinct || compare_nexthops(darr_last(distinct), match))
			*darr_append(distinct) = *match;
	darr_free(index->matches);
	index->matches = distinct;
}

void tx_match_index_clear(struct tx_match_index *index)
{
	darr_free(index->matches);
	label_table_clear(&index->psids);
}

static const struct indexed_match *find_exactly(const struct tx_match_index *index,
						const struct indexed_match *wanted)
{
	return bsearch(wanted, index->matches, darr_len(index->matches), sizeof(*wanted),
		       compare_nexthops);
}

static const struct indexed_match *find_by_labels(const struct tx_match_index *index,
						  struct indexed_match wanted)
{
	struct ipaddr *gateway = &wanted.nexthop.gateway;
	const struct indexed_match *found;

	/* zebra gives an IPv6 route its IPv4 gateway in this form. */
	if (IS_IPADDR_V6(gateway) && IN6_IS_ADDR_V4MAPPED(&gateway->ipaddr_v6))
		*gateway = (struct ipaddr){ IPADDR_V4,
					    .ipaddr_v4.s_addr = gateway->ipaddr_v6.s6_addr32[3] };
	found = find_exactly(index, &wanted);

	/* Where the first label names only a link, zebra makes the endpoint the route's gateway. */
	*gateway = (struct ipaddr){};
	return found ?: find_exactly(index, &wanted);
}

const struct indexed_match *tx_match_index_find(const struct tx_match_index *index,
						const struct label_nexthop *nexthop)
{
	const struct indexed_match *found = NULL;

	for (uint8_t count = nexthop->out.count; count && !found; count--) {
		struct indexed_match wanted;

		if (!label_table_find(&index->psids, nexthop->out.labels[count - 1]))
			continue;
		wanted.nexthop = *nexthop;
		wanted.nexthop.out.count = count;
		found = find_by_labels(index, wanted);
	}
	return found;
}
