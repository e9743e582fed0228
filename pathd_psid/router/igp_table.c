// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/router/igp_table.h"

DEFINE_MTYPE_STATIC(PSID, IGP_TABLE, "PSID IGP snapshot");

struct igp_table *igp_table_new(void)
{
	return XCALLOC(MTYPE_IGP_TABLE, sizeof(struct igp_table));
}

void igp_table_free(struct igp_table **table)
{
	darr_free((*table)->prefixes);
	darr_free((*table)->own_links);
	darr_free((*table)->foreign_links);
	XFREE(MTYPE_IGP_TABLE, *table);
}

/* The host bits count too, as they do in the database: 10.0.0.1/24 is not 10.0.0.2/24. */
static int compare_prefixes(const void *a, const void *b)
{
	const struct prefix *x = &((const struct igp_prefix *)a)->prefix;
	const struct prefix *y = &((const struct igp_prefix *)b)->prefix;

	return numcmp(x->family, y->family) ?: numcmp(x->prefixlen, y->prefixlen)
		       ?: memcmp(x->u.val, y->u.val, address_size(x->family));
}

static int compare_addresses(const void *a, const void *b)
{
	return ipaddr_cmp(a, b);
}

void igp_table_finish(struct igp_table *table)
{
	if (table->prefixes)
		qsort(table->prefixes, darr_len(table->prefixes), sizeof(*table->prefixes),
		      compare_prefixes);
	if (table->foreign_links)
		qsort(table->foreign_links, darr_len(table->foreign_links),
		      sizeof(*table->foreign_links), compare_addresses);
}

static const struct igp_prefix *find_prefix(const struct igp_table *table,
					    const struct prefix *prefix)
{
	const struct igp_prefix wanted = { .prefix = *prefix };

	if (!table->prefixes)
		return NULL;
	return bsearch(&wanted, table->prefixes, darr_len(table->prefixes), sizeof(wanted),
		       compare_prefixes);
}

static bool is_foreign_link(const struct igp_table *table, const struct ipaddr *address)
{
	return table->foreign_links &&
	       bsearch(address, table->foreign_links, darr_len(table->foreign_links),
		       sizeof(*address), compare_addresses);
}

bool igp_table_is_own_router_id(const struct igp_table *table, const struct ipaddr *address)
{
	return table->protocol == IGP_OSPFV2 && IS_IPADDR_V4(address) &&
	       !memcmp(table->own_node, &address->ipaddr_v4, sizeof(address->ipaddr_v4));
}

enum igp_lookup igp_table_find_prefix_sid(const struct igp_table *table,
					  const struct kernel_state *kernel,
					  const struct prefix *prefix, struct prefix_sid *sid)
{
	const struct igp_prefix *found = find_prefix(table, prefix);
	struct ipaddr address = prefix_address(prefix);

	if (!table->has_srgb)
		return IGP_CANNOT_TELL;

	/*
	 * isisd files a prefix that is no host route under the address of one of its advertiser's
	 * links, so such a prefix may be in the database although it is not found.
	 */
	if (!found)
		return is_host_route(prefix) ? IGP_NO : IGP_CANNOT_TELL;

	/*
	 * The database keeps one advertiser of an anycast prefix, so it may have dropped this one.
	 */
	if (!found->sid.local && kernel_state_has_address(kernel, IFINDEX_INTERNAL, &address))
		return IGP_CANNOT_TELL;

	*sid = found->sid;
	return found->has_sid;
}

/* With IGP_ANY, the FEC names no node (RFC 8287 5.3). */
static bool is_node(const uint8_t node[IGP_NODE_ID_SIZE], enum igp_protocol protocol,
		    const uint8_t named[IGP_NODE_ID_SIZE])
{
	return protocol == IGP_ANY || !memcmp(node, named, IGP_NODE_ID_SIZE);
}

/* Returns whether this end of a link is the interface that a FEC names. */
static bool is_interface(const struct igp_link_end *end, enum adjacency_type type,
			 const struct ipaddr *interface)
{
	switch (type) {
	case ADJACENCY_IPV4:
		return ipaddr_is_same(&end->ipv4, interface);
	case ADJACENCY_IPV6:
		return ipaddr_is_same(&end->ipv6, interface);
	case ADJACENCY_UNNUMBERED:
		return ipaddr_is_same(&end->link_id, interface);
	case ADJACENCY_PARALLEL:
		break;
	}
	return type == ADJACENCY_PARALLEL;
}

static bool has_adjacency_sid(const struct igp_link_end *end, enum adjacency_type type)
{
	return (type != ADJACENCY_IPV6 && end->has_ipv4_sid) ||
	       (type != ADJACENCY_IPV4 && end->has_ipv6_sid);
}

/* The FEC describes the link from the neighbour's side, so its "remote" interface is ours. */
static enum igp_lookup check_link(const struct igp_link *link,
				  const struct adjacency_fec *adjacency)
{
	if (!is_interface(&link->ours, adjacency->type, &adjacency->remote_interface) ||
	    !link->has_theirs)
		return IGP_CANNOT_TELL;

	if (is_interface(&link->theirs, adjacency->type, &adjacency->local_interface) &&
	    is_node(link->theirs.node, adjacency->protocol, adjacency->advertising_node) &&
	    has_adjacency_sid(&link->theirs, adjacency->type))
		return IGP_YES;
	return IGP_NO;
}

enum igp_lookup igp_table_adjacency_ends_here(const struct igp_table *table,
					      const struct adjacency_fec *adjacency)
{
	bool numbered = adjacency->type == ADJACENCY_IPV4 || adjacency->type == ADJACENCY_IPV6;
	enum igp_lookup found = IGP_CANNOT_TELL;
	const struct igp_link *link;

	if (!table->knows_this_router ||
	    (adjacency->protocol != IGP_ANY && adjacency->protocol != table->protocol))
		return IGP_CANNOT_TELL;
	if (!is_node(table->own_node, adjacency->protocol, adjacency->receiving_node) ||
	    (numbered && is_foreign_link(table, &adjacency->remote_interface)))
		return IGP_NO;

	darr_foreach_p (table->own_links, link) {
		enum igp_lookup on_this_link = check_link(link, adjacency);

		if (on_this_link == IGP_YES)
			return IGP_YES;
		if (on_this_link == IGP_NO)
			found = IGP_NO;
	}
	return found;
}
