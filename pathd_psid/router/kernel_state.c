// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/typesafe.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/label_table.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/router/address_set.h"
#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/packet.h"

DEFINE_MTYPE_STATIC(PSID, KERNEL_STATE, "PSID forwarding state");
DEFINE_MTYPE_STATIC(PSID, LABEL_ROUTE, "PSID label route");
DEFINE_MTYPE_STATIC(PSID, LINK, "PSID link");
DEFINE_MTYPE_STATIC(PSID, LINK_ADDRESS, "PSID link address");

#define RP_FILTER_STRICT 1

/* These are the scopes of the address set, besides each link's ifindex. */
#define SCOPE_ANY_LINK	     IFINDEX_INTERNAL
#define SCOPE_BROADCAST	     (-1)
#define SCOPE_SUBNET(length) (SCOPE_BROADCAST - (length))

/*
 * A route without next hops is held in "bare", so it needs no allocation of its own. The route of
 * every local PSID is of that kind.
 */
struct route_slot {
	struct label_route *with_nexthops;
	/* The label is BGP's or leads into a VRF, so traffic may have it under a PSID. */
	bool is_service;
	struct label_route bare;
};

PREDECL_DLIST(address_list);
PREDECL_HASH(assignment_index);
PREDECL_HASH(link_index);

struct link_address {
	struct address_list_item on_link;
	struct assignment_index_item by_assignment;
	struct address_assignment assignment;
};

struct link_entry {
	struct link_index_item item;
	struct address_list_head addresses;
	struct link link;
	bool forwards_ipv4;
	bool in_vrf;
	bool owns_subnets;
	/* Some label has had a next hop on this link. */
	bool has_had_routes;
};

struct kernel_state {
	struct link_index_head links;
	struct assignment_index_head assignments;
	/* This has the addresses of the links that are in no VRF. */
	struct address_set addresses;
	uint8_t rp_filter_all;
	bool ipv6_hash_is_known;
	size_t links_forwarding_ipv4;
	struct label_table routes;
	size_t service_routes;
	uint32_t routes_set;
};

static int compare_assignments(const struct link_address *a, const struct link_address *b)
{
	return a->assignment.ifindex != b->assignment.ifindex ||
	       a->assignment.subnet != b->assignment.subnet ||
	       ipaddr_cmp(&a->assignment.address, &b->assignment.address);
}

static int compare_links(const struct link_entry *a, const struct link_entry *b)
{
	return numcmp(a->link.ifindex, b->link.ifindex);
}

static uint32_t hash_assignment(const struct link_address *entry)
{
	return address_hash(&entry->assignment.address, entry->assignment.ifindex);
}

static uint32_t hash_link(const struct link_entry *entry)
{
	return number_hash(entry->link.ifindex);
}

DECLARE_DLIST(address_list, struct link_address, on_link);
DECLARE_HASH(assignment_index, struct link_address, by_assignment, compare_assignments,
	     hash_assignment);
DECLARE_HASH(link_index, struct link_entry, item, compare_links, hash_link);

struct kernel_state *kernel_state_new(void)
{
	struct kernel_state *kernel = XCALLOC(MTYPE_KERNEL_STATE, sizeof(*kernel));

	link_index_init(&kernel->links);
	assignment_index_init(&kernel->assignments);
	address_set_init(&kernel->addresses);
	kernel->routes.slot_size = sizeof(struct route_slot);
	return kernel;
}

void kernel_state_swap(struct kernel_state *a, struct kernel_state *b)
{
	struct kernel_state was_a = *a;

	*a = *b;
	*b = was_a;
}

const struct label_route *kernel_state_route_out(const struct kernel_state *kernel,
						 const struct label_list *labels, uint8_t *read)
{
	const struct label_route *route = NULL;

	for (*read = 0; *read < labels->count && (!*read || (route && route->pops_here));)
		route = kernel_state_route(kernel, labels->labels[(*read)++]);
	return route;
}

void kernel_state_clear(struct kernel_state *kernel)
{
	struct link_entry *entry;
	mpls_label_t label;

	for_each_label (&kernel->routes, label)
		kernel_state_remove_route(kernel, label);
	while ((entry = link_index_first(&kernel->links)))
		kernel_state_remove_link(kernel, entry->link.ifindex);
}

void kernel_state_free(struct kernel_state **kernel)
{
	if (!*kernel)
		return;
	kernel_state_clear(*kernel);
	link_index_fini(&(*kernel)->links);
	assignment_index_fini(&(*kernel)->assignments);
	address_set_fini(&(*kernel)->addresses);
	XFREE(MTYPE_KERNEL_STATE, *kernel);
}

static struct link_entry *find_link(const struct kernel_state *kernel, ifindex_t ifindex)
{
	struct link_entry key = { .link.ifindex = ifindex };

	return (struct link_entry *)link_index_const_find(&kernel->links, &key);
}

/* Keeps the count of service labels up to date with a route, and with the links that it uses. */
static void classify(struct kernel_state *kernel, struct route_slot *slot)
{
	const struct label_route *route = slot->with_nexthops ?: &slot->bare;

	kernel->service_routes -= slot->is_service;
	slot->is_service = route->owner == OWNER_BGP;
	for (size_t i = 0; i < route->nexthop_count; i++) {
		struct link_entry *link = find_link(kernel, route->nexthops[i].ifindex);

		if (link) {
			link->has_had_routes = true;
			slot->is_service |= link->in_vrf;
		}
	}
	kernel->service_routes += slot->is_service;
}

static void classify_all(struct kernel_state *kernel)
{
	const struct label_route *route = NULL;

	while ((route = kernel_state_next_route(kernel, route)))
		classify(kernel, label_table_find(&kernel->routes, route->label));
}

static bool all_pop_to_loopback(const struct label_nexthop *nexthops, size_t count)
{
	for (size_t i = 0; i < count; i++)
		if (nexthops[i].ifindex != LOOPBACK_IFINDEX || nexthops[i].out.count)
			return false;
	return count > 0;
}

const struct label_route *kernel_state_set_route(struct kernel_state *kernel, mpls_label_t label,
						 enum label_owner owner,
						 const struct label_nexthop *nexthops, size_t count)
{
	struct route_slot *slot = label_table_add(&kernel->routes, label);
	struct label_route *route = &slot->bare;

	XFREE(MTYPE_LABEL_ROUTE, slot->with_nexthops);
	slot->bare.label = label;
	slot->bare.owner = owner;
	slot->bare.version = ++kernel->routes_set ?: 1;
	slot->bare.pops_here = all_pop_to_loopback(nexthops, count);
	if (count && !slot->bare.pops_here) {
		route = XMALLOC(MTYPE_LABEL_ROUTE, sizeof(*route) + count * sizeof(*nexthops));
		*route = slot->bare;
		route->nexthop_count = count;
		memcpy(route->nexthops, nexthops, count * sizeof(*nexthops));
		slot->with_nexthops = route;
	}
	classify(kernel, slot);
	return route;
}

void kernel_state_remove_route(struct kernel_state *kernel, mpls_label_t label)
{
	struct route_slot *slot = label_table_find(&kernel->routes, label);

	if (!slot)
		return;
	kernel->service_routes -= slot->is_service;
	XFREE(MTYPE_LABEL_ROUTE, slot->with_nexthops);
	label_table_remove(&kernel->routes, label);
}

const struct label_route *kernel_state_route(const struct kernel_state *kernel, mpls_label_t label)
{
	const struct route_slot *slot = label_table_find(&kernel->routes, label);

	if (!slot)
		return NULL;
	return slot->with_nexthops ? slot->with_nexthops : &slot->bare;
}

const struct label_route *kernel_state_next_route(const struct kernel_state *kernel,
						  const struct label_route *previous)
{
	mpls_label_t from = previous ? previous->label + 1 : 0;

	return kernel_state_route(kernel, label_table_from(&kernel->routes, from));
}

static struct link_entry *add_link(struct kernel_state *kernel, ifindex_t ifindex)
{
	struct link_entry *entry = find_link(kernel, ifindex);

	if (entry)
		return entry;
	entry = XCALLOC(MTYPE_LINK, sizeof(*entry));
	entry->link.ifindex = ifindex;
	address_list_init(&entry->addresses);
	link_index_add(&kernel->links, entry);
	return entry;
}

struct link *kernel_state_edit_link(struct kernel_state *kernel, ifindex_t ifindex)
{
	return &add_link(kernel, ifindex)->link;
}

/* Applies address_set_add() or address_set_remove() to every scope that an assignment is in. */
static void count_address(struct kernel_state *kernel, const struct link_entry *link,
			  const struct address_assignment *assignment,
			  void (*count)(struct address_set *, int, const struct ipaddr *))
{
	if (link->in_vrf)
		return;
	count(&kernel->addresses, assignment->ifindex, &assignment->address);
	count(&kernel->addresses, SCOPE_ANY_LINK, &assignment->address);
	if (!IS_IPADDR_NONE(&assignment->broadcast))
		count(&kernel->addresses, SCOPE_BROADCAST, &assignment->broadcast);

	if (link->owns_subnets && assignment->prefix_length) {
		struct prefix subnet = host_prefix(&assignment->address);
		struct ipaddr first;

		subnet.prefixlen = assignment->prefix_length;
		apply_mask(&subnet);
		first = prefix_address(&subnet);
		count(&kernel->addresses, SCOPE_SUBNET(subnet.prefixlen), &first);
	}
}

/* Changes one of the link's flags that decide which scopes its addresses are in. */
static void set_and_recount(struct kernel_state *kernel, struct link_entry *link, bool *flag,
			    bool value)
{
	struct link_address *entry;

	frr_each (address_list, &link->addresses, entry)
		count_address(kernel, link, &entry->assignment, address_set_remove);
	*flag = value;
	frr_each (address_list, &link->addresses, entry)
		count_address(kernel, link, &entry->assignment, address_set_add);
}

void kernel_state_set_running(struct kernel_state *kernel, ifindex_t ifindex, bool running)
{
	struct link_entry *link = add_link(kernel, ifindex);

	link->link.running = running;
	if (link->owns_subnets != running)
		set_and_recount(kernel, link, &link->owns_subnets, running);
}

void kernel_state_set_in_vrf(struct kernel_state *kernel, ifindex_t ifindex, bool in_vrf)
{
	struct link_entry *link = add_link(kernel, ifindex);

	if (link->in_vrf == in_vrf)
		return;
	set_and_recount(kernel, link, &link->in_vrf, in_vrf);

	/* The kernel keeps a link's labels when it changes its VRF, and announces none of them. */
	if (link->has_had_routes)
		classify_all(kernel);
}

/* The caller must already have taken the entry off its link's list. */
static void free_address(struct kernel_state *kernel, const struct link_entry *link,
			 struct link_address *entry)
{
	count_address(kernel, link, &entry->assignment, address_set_remove);
	assignment_index_del(&kernel->assignments, entry);
	XFREE(MTYPE_LINK_ADDRESS, entry);
}

void kernel_state_remove_link(struct kernel_state *kernel, ifindex_t ifindex)
{
	struct link_entry *entry = find_link(kernel, ifindex);
	struct link_address *address;

	if (!entry)
		return;
	while ((address = address_list_pop(&entry->addresses)))
		free_address(kernel, entry, address);
	address_list_fini(&entry->addresses);
	kernel->links_forwarding_ipv4 -= entry->forwards_ipv4;
	link_index_del(&kernel->links, entry);
	XFREE(MTYPE_LINK, entry);
}

const struct link *kernel_state_link(const struct kernel_state *kernel, ifindex_t ifindex)
{
	const struct link_entry *entry = find_link(kernel, ifindex);

	return entry ? &entry->link : NULL;
}

const struct link *kernel_state_next_link(const struct kernel_state *kernel,
					  const struct link *previous)
{
	const struct link_entry *next =
		previous ? link_index_const_next(&kernel->links,
						 container_of(previous, struct link_entry, link))
			 : link_index_const_first(&kernel->links);

	return next ? &next->link : NULL;
}

static struct link_address *find_assignment(struct kernel_state *kernel,
					    const struct address_assignment *assignment)
{
	return assignment_index_find(&kernel->assignments,
				     &(struct link_address){ .assignment = *assignment });
}

void kernel_state_add_address(struct kernel_state *kernel,
			      const struct address_assignment *assignment)
{
	struct link_entry *link = add_link(kernel, assignment->ifindex);
	struct link_address *entry = find_assignment(kernel, assignment);

	if (entry) {
		count_address(kernel, link, &entry->assignment, address_set_remove);
		entry->assignment = *assignment;
	} else {
		entry = XCALLOC(MTYPE_LINK_ADDRESS, sizeof(*entry));
		entry->assignment = *assignment;
		assignment_index_add(&kernel->assignments, entry);
		address_list_add_tail(&link->addresses, entry);
	}
	count_address(kernel, link, assignment, address_set_add);
}

void kernel_state_remove_address(struct kernel_state *kernel,
				 const struct address_assignment *assignment)
{
	struct link_address *entry = find_assignment(kernel, assignment);
	struct link_entry *link;

	if (!entry)
		return;
	link = add_link(kernel, assignment->ifindex);
	address_list_del(&link->addresses, entry);
	free_address(kernel, link, entry);
}

bool kernel_state_has_address(const struct kernel_state *kernel, ifindex_t ifindex,
			      const struct ipaddr *address)
{
	return address_set_has(&kernel->addresses, ifindex, address);
}

bool kernel_state_owns_prefix(const struct kernel_state *kernel, const struct prefix *prefix)
{
	struct ipaddr address = prefix_address(prefix);

	/* Every router has the loopback and link-local prefixes, so they prove nothing. */
	if (!prefix->prefixlen || !is_unicast_source(&address) ||
	    (IS_IPADDR_V6(&address) && IN6_IS_ADDR_LINKLOCAL(&address.ipaddr_v6)))
		return false;
	return address_set_has(
		&kernel->addresses,
		is_host_route(prefix) ? SCOPE_ANY_LINK : SCOPE_SUBNET(prefix->prefixlen), &address);
}

bool kernel_state_is_broadcast(const struct kernel_state *kernel, const struct ipaddr *address)
{
	return address_set_has(&kernel->addresses, SCOPE_BROADCAST, address);
}

const struct ipaddr *kernel_state_next_address(const struct kernel_state *kernel, ifindex_t ifindex,
					       const struct ipaddr *previous)
{
	const struct link_entry *link = find_link(kernel, ifindex);
	const struct link_address *next;

	if (!link || link->in_vrf)
		return NULL;
	if (previous)
		next = address_list_const_next(
			&link->addresses,
			container_of(previous, struct link_address, assignment.address));
	else
		next = address_list_const_first(&link->addresses);
	return next ? &next->assignment.address : NULL;
}

void kernel_state_set_ipv6_hash_known(struct kernel_state *kernel, bool known)
{
	kernel->ipv6_hash_is_known = known;
}

bool kernel_state_ipv6_hash_is_known(const struct kernel_state *kernel)
{
	return kernel->ipv6_hash_is_known;
}

void kernel_state_set_rp_filter_all(struct kernel_state *kernel, uint8_t value)
{
	kernel->rp_filter_all = value;
}

void kernel_state_set_forwards_ipv4(struct kernel_state *kernel, ifindex_t ifindex, bool forwards)
{
	struct link_entry *entry = add_link(kernel, ifindex);

	kernel->links_forwarding_ipv4 -= entry->forwards_ipv4;
	kernel->links_forwarding_ipv4 += forwards;
	entry->forwards_ipv4 = forwards;
}

bool kernel_state_filters_loopback(const struct kernel_state *kernel)
{
	const struct link *loopback = kernel_state_link(kernel, LOOPBACK_IFINDEX);

	/* The kernel takes the higher of the two settings. */
	return MAX(kernel->rp_filter_all, loopback ? loopback->rp_filter : 0) == RP_FILTER_STRICT;
}

/*
 * Linux sends no notification when disable_ipv6 is set, but it does remove ::1 from "lo". So that
 * address shows whether IPv6 is on.
 */
static bool loopback_has_ipv6(const struct kernel_state *kernel)
{
	const struct ipaddr address = { .ipa_type = IPADDR_V6, .ipaddr_v6 = IN6ADDR_LOOPBACK_INIT };

	return kernel_state_has_address(kernel, LOOPBACK_IFINDEX, &address);
}

const char *kernel_state_fault_after_pop(const struct kernel_state *kernel, int family)
{
	const struct link_entry *loopback = find_link(kernel, LOOPBACK_IFINDEX);

	if (family == AF_INET6)
		return loopback_has_ipv6(kernel)
			       ? NULL
			       : "lo has no ::1, so IPv6 is off there, and IPv6 traffic that is popped toward lo is dropped; run \"sysctl net.ipv6.conf.lo.disable_ipv6=0\"";
	if (kernel_state_filters_loopback(kernel))
		return "strict reverse-path filtering drops IPv4 traffic that is popped toward lo; loosen it there with \"sysctl net.ipv4.conf.lo.rp_filter=2\", which still drops sources that have no route";
	if (loopback && !loopback->forwards_ipv4 && kernel->links_forwarding_ipv4)
		return "other links forward IPv4 but lo does not, so transit traffic that is popped toward lo is dropped; run \"sysctl net.ipv4.conf.lo.forwarding=1\"";
	return NULL;
}

bool kernel_state_has_service_labels(const struct kernel_state *kernel)
{
	return kernel->service_routes;
}

bool kernel_state_accepts_mpls(const struct kernel_state *kernel, ifindex_t ifindex)
{
	const struct link *link = kernel_state_link(kernel, ifindex);

	return link && link->mpls_input;
}

const struct link *kernel_state_running_link(const struct kernel_state *kernel, ifindex_t ifindex)
{
	const struct link *link = kernel_state_link(kernel, ifindex);

	return link && link->running ? link : NULL;
}

bool kernel_state_route_is_alive(const struct kernel_state *kernel, const struct label_route *route)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (kernel_state_running_link(kernel, route->nexthops[i].ifindex))
			return true;
	return route->pops_here;
}
