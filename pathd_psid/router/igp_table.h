// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A snapshot of what the SID checks need from the IGP's database, for the packet thread. frr/ted.c
 * fills one in, and it never changes after igp_table_finish().
 */

#ifndef PSID_ROUTER_IGP_TABLE_H
#define PSID_ROUTER_IGP_TABLE_H

#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/fec.h"

enum igp_lookup {
	IGP_YES,
	IGP_NO,
	/* pathd has no IGP database, or the database lacks what the lookup needs. */
	IGP_CANNOT_TELL,
};

struct prefix_sid {
	enum igp_protocol protocol;
	/* This is the SID's label in this router's SRGB. */
	mpls_label_t label;
	/* This router advertises the SID itself. */
	bool local;
	bool php_allowed;
	bool explicit_null;
};

struct igp_prefix {
	struct prefix prefix;
	/* This is IGP_YES if the prefix has a usable SID. Otherwise only "sid.local" is set. */
	enum igp_lookup has_sid;
	struct prefix_sid sid;
};

/* A link, as the router at one of its ends advertises it. */
struct igp_link_end {
	/* These are IPADDR_NONE where the end has none. A link ID is held as an IPv4 address. */
	struct ipaddr ipv4;
	struct ipaddr ipv6;
	struct ipaddr link_id;
	uint8_t node[IGP_NODE_ID_SIZE];
	bool has_ipv4_sid;
	bool has_ipv6_sid;
};

struct igp_link {
	struct igp_link_end ours;
	/* The database may not have the neighbour's end yet. */
	bool has_theirs;
	struct igp_link_end theirs;
};

struct igp_table {
	/* NULL if all the checks can be made. Otherwise a static text of the cause and the fix. */
	const char *missing;
	enum igp_protocol protocol;
	/*
	 * This is false if there is no database, or this router is not in it. The rest is then
	 * empty.
	 */
	bool knows_this_router;
	bool has_srgb;
	mpls_label_t srgb_low, srgb_high;
	uint8_t own_node[IGP_NODE_ID_SIZE];

	/*
	 * These three are darrs. The last has the address of each link that another router
	 * advertises.
	 */
	struct igp_prefix *prefixes;
	struct igp_link *own_links;
	struct ipaddr *foreign_links;
};

struct igp_table *igp_table_new(void);
/* Sorts what has been filled in, for the lookups. */
void igp_table_finish(struct igp_table *table);
void igp_table_free(struct igp_table **table);

static inline bool igp_table_srgb_has(const struct igp_table *table, mpls_label_t label)
{
	return table->has_srgb && label >= table->srgb_low && label <= table->srgb_high;
}

/* OSPF may be given another router ID than zebra has. */
bool igp_table_is_own_router_id(const struct igp_table *table, const struct ipaddr *address);

/* Is a node SID advertised for exactly this prefix? */
enum igp_lookup igp_table_find_prefix_sid(const struct igp_table *table,
					  const struct kernel_state *kernel,
					  const struct prefix *prefix, struct prefix_sid *sid);
/* Does the adjacency have a SID at the advertising node, and end at this router? */
enum igp_lookup igp_table_adjacency_ends_here(const struct igp_table *table,
					      const struct adjacency_fec *adjacency);

#endif
