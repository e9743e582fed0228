// SPDX-License-Identifier: GPL-2.0-or-later
/* The IGP's prefix and adjacency SIDs, from pathd's traffic-engineering database. */

#include <zebra.h>

#include "pathd/path_ted.h"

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

static const struct forwarding *kernel;

/* pathd frees vertices, and the whole database, without notice. */
static uint64_t own_key;

void ted_init(const struct forwarding *forwarding)
{
	kernel = forwarding;
}

/* "no mpls-te import" leaves the database behind, to go stale. */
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

static bool is_on_this_router(struct ipaddr address)
{
	return forwarding_has_address(kernel, IFINDEX_INTERNAL, &address);
}

/* A prefix may be anycast, so only a router ID or a link's address proves it. */
static bool is_own_vertex(const struct ls_vertex *vertex)
{
	const struct ls_edge *edge;

	if (!vertex)
		return false;
	if (is_on_this_router(ipv4_address(vertex->node->router_id)) ||
	    is_on_this_router(ipv6_address(vertex->node->router_id6)))
		return true;

	edge = listnode_head(vertex->outgoing_edges);
	return edge && (is_on_this_router(ipv4_address(edge->attributes->standard.local)) ||
			is_on_this_router(ipv6_address(edge->attributes->standard.local6)));
}

static struct ls_vertex *host_advertiser(struct ls_ted *ted, const struct ipaddr *address)
{
	struct prefix host = {
		.family = ipaddr_family(address),
		.prefixlen = IPADDRSZ(address) * CHAR_BIT,
	};
	struct ls_subnet *subnet;

	memcpy(&host.u, &address->ip, IPADDRSZ(address));
	subnet = ls_find_subnet(ted, &host);
	return subnet ? subnet->vertex : NULL;
}

static struct ls_edge *edge_from(struct ls_ted *ted, const struct ipaddr *address)
{
	struct ls_edge_key key = { .family = ipaddr_family(address) };

	memcpy(&key.k, &address->ip, IPADDRSZ(address));
	return ls_find_edge_by_key(ted, key);
}

static struct ls_vertex *own_vertex(struct ls_ted *ted)
{
	const struct ipaddr *address = NULL;
	struct ls_vertex *vertex;

	if (!ted)
		return NULL;

	vertex = ls_find_vertex_by_key(ted, own_key);
	for (int tried = 0; !is_own_vertex(vertex); tried++) {
		address = forwarding_next_address(kernel, LOOPBACK_IFINDEX, address);
		if (!address || tried == LOOPBACK_ADDRESSES_MAX)
			return NULL;
		vertex = host_advertiser(ted, address);
	}
	own_key = vertex->key;
	return vertex;
}

static bool has_srgb(const struct ls_vertex *vertex)
{
	return vertex && CHECK_FLAG(vertex->node->flags, LS_NODE_SR) &&
	       vertex->node->srgb.range_size;
}

static bool is_own_prefix(const struct prefix *prefix)
{
	return is_on_this_router(prefix->family == AF_INET ? ipv4_address(prefix->u.prefix4)
							   : ipv6_address(prefix->u.prefix6));
}

static enum igp_lookup find_prefix_sid(const struct prefix *prefix, struct prefix_sid *sid)
{
	const struct sid_flags *flags = imported_protocol() == IGP_ISIS ? &isis_flags : &ospf_flags;
	struct ls_ted *ted = live_ted();
	const struct ls_vertex *self = own_vertex(ted);
	const struct ls_subnet *subnet;
	const struct ls_sid *advertised;

	if (!has_srgb(self))
		return IGP_CANNOT_TELL;

	/* isisd files a shorter prefix under the address of one of its advertiser's links. */
	subnet = ls_find_subnet(ted, prefix);
	if (!subnet)
		return is_host_route(prefix) ? IGP_NO : IGP_CANNOT_TELL;

	/* Of an anycast prefix's advertisers, the database keeps one. */
	if (subnet->vertex != self && is_own_prefix(prefix))
		return IGP_CANNOT_TELL;
	if (!CHECK_FLAG(subnet->ls_pref->flags, LS_PREF_SR))
		return IGP_NO;

	advertised = &subnet->ls_pref->sr;
	if (advertised->algo >= FIRST_FLEXIBLE_ALGORITHM)
		return IGP_CANNOT_TELL;

	*sid = (struct prefix_sid){
		.protocol = imported_protocol(),
		.label = advertised->sid,
		.local = subnet->vertex == self,
		.php_allowed = !CHECK_FLAG(advertised->sid_flag, flags->no_php),
		.explicit_null = CHECK_FLAG(advertised->sid_flag, flags->no_php) &&
				 CHECK_FLAG(advertised->sid_flag, flags->explicit_null),
	};
	if (CHECK_FLAG(advertised->sid_flag, flags->is_label))
		return IGP_YES;

	sid->label += self->node->srgb.lower_bound;
	return advertised->sid < self->node->srgb.range_size ? IGP_YES : IGP_NO;
}

/* With IGP_ANY, the FEC names no node (RFC 8287 5.3). */
static bool is_node(const struct ls_node_id *node, enum igp_protocol protocol,
		    const uint8_t id[IGP_NODE_ID_SIZE])
{
	if (protocol == IGP_ISIS)
		return !memcmp(node->id.iso.sys_id, id, sizeof(node->id.iso.sys_id));
	return protocol == IGP_ANY || !memcmp(&node->id.ip.addr, id, sizeof(node->id.ip.addr));
}

/* Whether the edge starts at an interface that the FEC names. */
static bool starts_at(const struct ls_attributes *edge, enum adjacency_type type,
		      const struct ipaddr *interface)
{
	switch (type) {
	case ADJACENCY_IPV4:
		return CHECK_FLAG(edge->flags, LS_ATTR_LOCAL_ADDR) &&
		       IPV4_ADDR_SAME(&edge->standard.local, &interface->ipaddr_v4);
	case ADJACENCY_IPV6:
		return CHECK_FLAG(edge->flags, LS_ATTR_LOCAL_ADDR6) &&
		       IPV6_ADDR_SAME(&edge->standard.local6, &interface->ipaddr_v6);
	case ADJACENCY_UNNUMBERED:
		return CHECK_FLAG(edge->flags, LS_ATTR_LOCAL_ID) &&
		       edge->standard.local_id == ntohl(interface->ipaddr_v4.s_addr);
	case ADJACENCY_PARALLEL:
		break;
	}
	return type == ADJACENCY_PARALLEL;
}

static bool has_adjacency_sid(const struct ls_attributes *edge, enum adjacency_type type)
{
	uint32_t wanted = 0;

	if (type != ADJACENCY_IPV6)
		wanted |= LS_ATTR_ADJ_SID | LS_ATTR_BCK_ADJ_SID;
	if (type != ADJACENCY_IPV4)
		wanted |= LS_ATTR_ADJ_SID6 | LS_ATTR_BCK_ADJ_SID6;
	return CHECK_FLAG(edge->flags, wanted);
}

/* The FEC is seen from the neighbour: its "remote" interface is ours. */
static enum igp_lookup check_link(struct ls_ted *ted, const struct ls_edge *ours,
				  const struct adjacency_fec *adjacency)
{
	const struct ls_edge *theirs;

	if (!starts_at(ours->attributes, adjacency->type, &adjacency->remote_interface))
		return IGP_CANNOT_TELL;

	theirs = ls_find_edge_by_destination(ted, ours->attributes);
	if (!theirs)
		return IGP_CANNOT_TELL;

	if (starts_at(theirs->attributes, adjacency->type, &adjacency->local_interface) &&
	    is_node(&theirs->attributes->adv, adjacency->protocol, adjacency->advertising_node) &&
	    has_adjacency_sid(theirs->attributes, adjacency->type))
		return IGP_YES;
	return IGP_NO;
}

static enum igp_lookup adjacency_ends_here(const struct adjacency_fec *adjacency)
{
	struct ls_ted *ted = live_ted();
	const struct ls_vertex *self = own_vertex(ted);
	enum igp_lookup found = IGP_CANNOT_TELL;
	const struct listnode *node;
	const struct ls_edge *ours;

	if (!self || (adjacency->protocol != IGP_ANY && adjacency->protocol != imported_protocol()))
		return IGP_CANNOT_TELL;
	if (!is_node(&self->node->adv, adjacency->protocol, adjacency->receiving_node))
		return IGP_NO;

	if (adjacency->type == ADJACENCY_IPV4 || adjacency->type == ADJACENCY_IPV6) {
		ours = edge_from(ted, &adjacency->remote_interface);
		if (ours)
			return ours->source == self ? check_link(ted, ours, adjacency) : IGP_NO;
		if (adjacency->type == ADJACENCY_IPV4)
			return IGP_CANNOT_TELL;
	}

	/* An edge that has an IPv4 address has no other key, so try this router's own links. */
	for (ALL_LIST_ELEMENTS_RO(self->outgoing_edges, node, ours)) {
		enum igp_lookup link = check_link(ted, ours, adjacency);

		if (link == IGP_YES)
			return IGP_YES;
		if (link == IGP_NO)
			found = IGP_NO;
	}
	return found;
}

/* An IGP need not export each link that it runs on, so this never answers IGP_NO. */
static enum igp_lookup runs_on(ifindex_t ifindex)
{
	struct ls_ted *ted = live_ted();
	const struct ls_vertex *self = own_vertex(ted);
	const struct ipaddr *address = NULL;

	while (self && (address = forwarding_next_address(kernel, ifindex, address))) {
		const struct ls_edge *edge = edge_from(ted, address);

		if ((edge ? edge->source : host_advertiser(ted, address)) == self)
			return IGP_YES;
	}
	return IGP_CANNOT_TELL;
}

const struct igp_ops ted_ops = {
	.find_prefix_sid = find_prefix_sid,
	.adjacency_ends_here = adjacency_ends_here,
	.runs_on = runs_on,
};

/* pathd stops asking for the whole database at the first update, so the order matters. */
#define SET_UP                                                                            \
	"under \"router isis\" or \"router ospf\" configure \"mpls-te on\", "             \
	"\"mpls-te router-address A.B.C.D\" (its address on lo) and \"mpls-te export\"; " \
	"then, under \"traffic-eng\", "
#define IMPORT "\"mpls-te on\" and \"mpls-te import isis\" (or \"ospfv2\")"

const char *ted_missing(void)
{
	const struct ls_vertex *self = own_vertex(live_ted());

	if (!live_ted())
		return "prefix and adjacency SIDs need pathd's traffic-engineering database: " SET_UP
			IMPORT;
	if (!self)
		return "this router is not in pathd's traffic-engineering database: " SET_UP
		       "\"no mpls-te\", " IMPORT;
	if (!has_srgb(self))
		return "pathd's traffic-engineering database has no SRGB for this router: configure \"segment-routing on\" in the IGP; if it is on, enter under \"traffic-eng\" \"no mpls-te\", " IMPORT;
	if (list_isempty(self->outgoing_edges))
		return "the IGP exports no link of this router: configure \"link-params\" under each of its interfaces";
	return NULL;
}
