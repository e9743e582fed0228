// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd/path_ted.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/frr/ted.h"

/* How many addresses of "lo" are tried in search of this router. */
#define LOOPBACK_ADDRESSES_MAX 16

/* Algorithms from here on are flexible ones (RFC 9350 4), which the FECs cannot name. */
#define FIRST_FLEXIBLE_ALGORITHM 128

/* The database holds a Prefix-SID's flags as they are on the wire. */
struct sid_flags {
	uint8_t no_php;
	uint8_t explicit_null;
	uint8_t is_label;
};

/* RFC 8667 2.1 and RFC 8665 5 */
static const struct sid_flags isis_flags = { 0x20, 0x10, 0x08 };
static const struct sid_flags ospf_flags = { 0x40, 0x10, 0x08 };

/*
 * "no mpls-te import" leaves the database in place but stops its updates, so it is not used then.
 */
static struct ls_ted *live_ted(void)
{
	return ted_state_g.import == IMPORT_UNKNOWN ? NULL : ted_state_g.ted;
}

static enum igp_protocol imported_protocol(void)
{
	return ted_state_g.import == IMPORT_ISIS ? IGP_ISIS : IGP_OSPFV2;
}

static struct ipaddr ipv4_address(struct in_addr address)
{
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = address };
}

static struct ipaddr ipv6_address(struct in6_addr address)
{
	return (struct ipaddr){ .ipa_type = IPADDR_V6, .ipaddr_v6 = address };
}

static bool is_on_this_router(const struct kernel_state *kernel, struct ipaddr address)
{
	return kernel_state_has_address(kernel, IFINDEX_INTERNAL, &address);
}

/* Several routers may advertise one prefix, so only a router ID or a link's address is proof. */
static bool is_own_vertex(const struct kernel_state *kernel, const struct ls_vertex *vertex)
{
	const struct ls_edge *edge;

	if (!vertex)
		return false;
	if (is_on_this_router(kernel, ipv4_address(vertex->node->router_id)) ||
	    is_on_this_router(kernel, ipv6_address(vertex->node->router_id6)))
		return true;

	edge = listnode_head(vertex->outgoing_edges);
	return edge && (is_on_this_router(kernel, ipv4_address(edge->attributes->standard.local)) ||
			is_on_this_router(kernel, ipv6_address(edge->attributes->standard.local6)));
}

/*
 * Tries the vertex that was this router's before, and then those that advertise an address of lo.
 */
static const struct ls_vertex *find_own_vertex(struct ls_ted *ted,
					       const struct kernel_state *kernel, uint64_t last_key)
{
	const struct ls_vertex *vertex = ls_find_vertex_by_key(ted, last_key);
	const struct ipaddr *address = NULL;

	for (int tried = 0; !is_own_vertex(kernel, vertex); tried++) {
		const struct ls_subnet *subnet;
		struct prefix host;

		address = kernel_state_next_address(kernel, LOOPBACK_IFINDEX, address);
		if (!address || tried == LOOPBACK_ADDRESSES_MAX)
			return NULL;
		host = host_prefix(address);
		subnet = ls_find_subnet(ted, &host);
		vertex = subnet ? subnet->vertex : NULL;
	}
	return vertex;
}

bool ted_update_version(struct ted_version *version, const struct kernel_state *kernel)
{
	struct ls_ted *ted = live_ted();
	const struct ls_vertex *self = ted ? find_own_vertex(ted, kernel, version->own_key) : NULL;
	struct ted_version before = *version;

	version->database = ted;
	version->protocol = imported_protocol();
	version->has_own_vertex = self;
	if (self)
		version->own_key = self->key;
	return version->database != before.database || version->protocol != before.protocol ||
	       version->has_own_vertex != before.has_own_vertex ||
	       version->own_key != before.own_key;
}

static enum igp_lookup read_prefix_sid(const struct ls_prefix *prefix, const struct ls_node *self,
				       struct prefix_sid *sid)
{
	const struct sid_flags *flags = imported_protocol() == IGP_ISIS ? &isis_flags : &ospf_flags;
	const struct ls_sid *advertised = &prefix->sr;

	if (!CHECK_FLAG(prefix->flags, LS_PREF_SR))
		return IGP_NO;
	if (advertised->algo >= FIRST_FLEXIBLE_ALGORITHM)
		return IGP_CANNOT_TELL;

	sid->protocol = imported_protocol();
	sid->label = advertised->sid;
	sid->php_allowed = !CHECK_FLAG(advertised->sid_flag, flags->no_php);
	sid->explicit_null = !sid->php_allowed &&
			     CHECK_FLAG(advertised->sid_flag, flags->explicit_null);
	if (CHECK_FLAG(advertised->sid_flag, flags->is_label))
		return IGP_YES;

	sid->label += self->srgb.lower_bound;
	return advertised->sid < self->srgb.range_size ? IGP_YES : IGP_NO;
}

static void copy_prefixes(struct igp_table *table, struct ls_ted *ted, const struct ls_vertex *self)
{
	const struct ls_subnet *subnet;

	frr_each (subnets_const, &ted->subnets, subnet) {
		struct igp_prefix *copy = darr_appendz(table->prefixes);

		copy->prefix = subnet->key;
		copy->sid.local = subnet->vertex == self;
		copy->has_sid = read_prefix_sid(subnet->ls_pref, self->node, &copy->sid);
	}
}

/* The rest of "id" stays zero after an OSPF router ID, as it does in a decoded FEC. */
static void copy_node_id(const struct ls_node_id *node, uint8_t id[IGP_NODE_ID_SIZE])
{
	if (imported_protocol() == IGP_ISIS)
		memcpy(id, node->id.iso.sys_id, sizeof(node->id.iso.sys_id));
	else
		memcpy(id, &node->id.ip.addr, sizeof(node->id.ip.addr));
}

static void copy_link_end(const struct ls_attributes *edge, struct igp_link_end *end)
{
	if (CHECK_FLAG(edge->flags, LS_ATTR_LOCAL_ADDR))
		end->ipv4 = ipv4_address(edge->standard.local);
	if (CHECK_FLAG(edge->flags, LS_ATTR_LOCAL_ADDR6))
		end->ipv6 = ipv6_address(edge->standard.local6);
	if (CHECK_FLAG(edge->flags, LS_ATTR_LOCAL_ID))
		end->link_id = ipv4_address((struct in_addr){ htonl(edge->standard.local_id) });
	copy_node_id(&edge->adv, end->node);
	end->has_ipv4_sid = CHECK_FLAG(edge->flags, LS_ATTR_ADJ_SID | LS_ATTR_BCK_ADJ_SID);
	end->has_ipv6_sid = CHECK_FLAG(edge->flags, LS_ATTR_ADJ_SID6 | LS_ATTR_BCK_ADJ_SID6);
}

static void copy_own_link(struct igp_table *table, struct ls_ted *ted, const struct ls_edge *ours)
{
	const struct ls_edge *theirs = ls_find_edge_by_destination(ted, ours->attributes);
	struct igp_link *link = darr_appendz(table->own_links);

	copy_link_end(ours->attributes, &link->ours);
	link->has_theirs = theirs;
	if (theirs)
		copy_link_end(theirs->attributes, &link->theirs);
}

static void copy_links(struct igp_table *table, struct ls_ted *ted, const struct ls_vertex *self)
{
	const struct ls_edge *edge;

	frr_each (edges_const, &ted->edges, edge) {
		if (edge->source == self)
			copy_own_link(table, ted, edge);
		else if (edge->key.family == AF_INET)
			*darr_append(table->foreign_links) = ipv4_address(edge->key.k.addr);
		else if (edge->key.family == AF_INET6)
			*darr_append(table->foreign_links) = ipv6_address(edge->key.k.addr6);
	}
}

/*
 * The advice gives the IGP's lines first, because pathd stops asking for the whole database as soon
 * as it gets one update.
 */
#define SET_UP                                                                            \
	"under \"router isis\" or \"router ospf\" configure \"mpls-te on\", "             \
	"\"mpls-te router-address A.B.C.D\" (its address on lo) and \"mpls-te export\"; " \
	"then, under \"traffic-eng\", "
#define IMPORT "\"mpls-te on\" and \"mpls-te import isis\" (or \"ospfv2\")"

static const char *what_is_missing(const struct igp_table *table)
{
	if (!live_ted())
		return "prefix and adjacency SIDs need pathd's traffic-engineering database: " SET_UP
			IMPORT;
	if (!table->knows_this_router)
		return "this router is not in pathd's traffic-engineering database: " SET_UP
		       "\"no mpls-te\", " IMPORT;
	if (!table->has_srgb)
		return "pathd's traffic-engineering database has no SRGB for this router: configure \"segment-routing on\" in the IGP; if it is on, enter under \"traffic-eng\" \"no mpls-te\", " IMPORT;
	if (!table->own_links)
		return "the IGP exports no link of this router: configure \"link-params\" under each of its interfaces";
	return NULL;
}

struct igp_table *ted_copy(const struct ted_version *version)
{
	struct igp_table *table = igp_table_new();
	struct ls_ted *ted = live_ted();

	if (version->has_own_vertex) {
		const struct ls_vertex *self = ls_find_vertex_by_key(ted, version->own_key);

		table->protocol = version->protocol;
		table->knows_this_router = true;
		table->has_srgb = CHECK_FLAG(self->node->flags, LS_NODE_SR) &&
				  self->node->srgb.range_size;
		table->srgb_low = self->node->srgb.lower_bound;
		table->srgb_high = table->srgb_low + self->node->srgb.range_size - 1;
		copy_node_id(&self->node->adv, table->own_node);
		copy_prefixes(table, ted, self);
		copy_links(table, ted, self);
		igp_table_finish(table);
	}
	table->missing = what_is_missing(table);
	return table;
}

/* These two return whether the label is such a SID at "*router", and move that to the SID's end. */

static bool name_prefix_sid(struct ls_ted *ted, const struct ls_vertex **router, mpls_label_t label,
			    struct fec *fec)
{
	const struct ls_subnet *subnet;
	struct prefix_sid sid;

	frr_each (subnets_const, &ted->subnets, subnet) {
		if (!is_host_route(&subnet->key) ||
		    read_prefix_sid(subnet->ls_pref, (*router)->node, &sid) != IGP_YES ||
		    sid.label != label)
			continue;
		fec->type = subnet->key.family == AF_INET ? FEC_PREFIX_SID_IPV4
							  : FEC_PREFIX_SID_IPV6;
		fec->prefix = (struct prefix_fec){ subnet->key, sid.protocol };
		*router = subnet->vertex;
		return true;
	}
	return false;
}

/* A FEC needs the far end's name, which the database has only if that end exports the link too. */
static bool describe_adjacency(const struct ls_edge *edge, bool ipv6, struct adjacency_fec *fec)
{
	const struct ls_attributes *link = edge->attributes;
	uint32_t addresses = ipv6 ? LS_ATTR_LOCAL_ADDR6 | LS_ATTR_NEIGH_ADDR6
				  : LS_ATTR_LOCAL_ADDR | LS_ATTR_NEIGH_ADDR;

	if (!edge->destination || (link->flags & addresses) != addresses)
		return false;
	*fec = (struct adjacency_fec){
		.type = ipv6 ? ADJACENCY_IPV6 : ADJACENCY_IPV4,
		.protocol = imported_protocol(),
		.local_interface = ipv6 ? ipv6_address(link->standard.local6)
					: ipv4_address(link->standard.local),
		.remote_interface = ipv6 ? ipv6_address(link->standard.remote6)
					 : ipv4_address(link->standard.remote),
	};
	copy_node_id(&link->adv, fec->advertising_node);
	copy_node_id(&edge->destination->node->adv, fec->receiving_node);
	return true;
}

static bool name_adjacency_sid(const struct ls_vertex **router, mpls_label_t label, struct fec *fec)
{
	static const uint32_t flags[LS_ADJ_MAX] = {
		[ADJ_PRI_IPV4] = LS_ATTR_ADJ_SID,
		[ADJ_BCK_IPV4] = LS_ATTR_BCK_ADJ_SID,
		[ADJ_PRI_IPV6] = LS_ATTR_ADJ_SID6,
		[ADJ_BCK_IPV6] = LS_ATTR_BCK_ADJ_SID6,
	};
	const struct ls_edge *edge;
	struct listnode *node;

	for (ALL_LIST_ELEMENTS_RO((*router)->outgoing_edges, node, edge)) {
		for (size_t i = 0; i < array_size(flags); i++) {
			if (!CHECK_FLAG(edge->attributes->flags, flags[i]) ||
			    edge->attributes->adj_sid[i].sid != label)
				continue;
			if (describe_adjacency(edge, i >= ADJ_PRI_IPV6, &fec->adjacency))
				fec->type = FEC_ADJACENCY_SID;
			*router = edge->destination;
			return true;
		}
	}
	return false;
}

void ted_name_segments(const struct kernel_state *kernel, struct segments *segments)
{
	struct ls_ted *ted = live_ted();
	const struct ls_vertex *router = ted ? find_own_vertex(ted, kernel, 0) : NULL;

	for (size_t i = 0; i < segments->labels.count; i++) {
		mpls_label_t label = segments->labels.labels[i];
		struct fec *fec = &segments->fecs[i];

		*fec = (struct fec){ .type = FEC_NIL, .nil_label = label };
		if (router && !name_prefix_sid(ted, &router, label, fec) &&
		    !name_adjacency_sid(&router, label, fec))
			router = NULL;
	}
}
