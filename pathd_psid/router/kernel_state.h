// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A copy of the kernel's label table, links and addresses, which decide what the kernel does with a
 * labelled packet. The code in kernel/ fills it in. Every lookup takes constant time.
 */

#ifndef PSID_ROUTER_KERNEL_STATE_H
#define PSID_ROUTER_KERNEL_STATE_H

#include "lib/if.h"
#include "lib/ipaddr.h"
#include "lib/prefix.h"

#include "pathd_psid/wire/labels.h"

/* Linux gives "lo" this index in every namespace. */
#define LOOPBACK_IFINDEX 1

#define NO_MPLS_INPUT_ON_LO "MPLS input is off on lo; run \"sysctl net.mpls.conf.lo.input=1\""

struct label_nexthop {
	ifindex_t ifindex;
	/* IPADDR_NONE if the route names only a link. */
	struct ipaddr gateway;
	/* These labels replace the incoming one. If there are none, the label is popped. */
	struct label_list out;
};

/*
 * The protocol that installed a label. The numbers are those of the Label Stack sub-TLV
 * (RFC 8029 3.4.1.2), apart from the last two, which have no number there.
 */
enum label_owner {
	OWNER_UNKNOWN = 0,
	OWNER_STATIC = 1,
	OWNER_BGP = 2,
	OWNER_LDP = 3,
	OWNER_OSPF = 5,
	OWNER_ISIS = 6,
	/* The label was added to the kernel without zebra, as "ip -M route add" does. */
	OWNER_BY_HAND = 254,
	OWNER_PATHD = 255,
};

static inline bool same_neighbour(const struct label_nexthop *a, const struct label_nexthop *b)
{
	return a->ifindex == b->ifindex && !ipaddr_cmp(&a->gateway, &b->gateway);
}

static inline int label_nexthop_compare(const struct label_nexthop *a,
					const struct label_nexthop *b)
{
	return numcmp(a->ifindex, b->ifindex) ?: numcmp(a->out.count, b->out.count)
		?: memcmp(a->out.labels, b->out.labels, a->out.count * sizeof(*a->out.labels))
		?: ipaddr_cmp(&a->gateway, &b->gateway);
}

struct label_route {
	mpls_label_t label;
	uint8_t owner;
	/* The label is popped and the packet re-enters on "lo". Such a route lists no next hop. */
	bool pops_here;
	uint16_t nexthop_count;
	/* This changes whenever the label is installed, even as it was before. It is never zero. */
	uint32_t version;
	struct label_nexthop nexthops[];
};

/* The only label that pathd has the kernel switch is a policy's Binding SID. */
static inline bool route_is_binding_sid(const struct label_route *route)
{
	return route->owner == OWNER_PATHD && route->nexthop_count;
}

/* Whether the eBPF program that pops PSIDs is on a link. kernel/bpf/link_hooks.c keeps this. */
struct link_hook {
	enum {
		HOOK_UNKNOWN,
		HOOK_ABSENT,
		HOOK_ATTACHED,
		HOOK_REFUSED,
	} state;
	uint64_t wanted_until_usec;
	uint64_t recheck_usec;
};

struct link {
	ifindex_t ifindex;
	char name[IFNAMSIZ];
	uint32_t mtu;
	/* The link is up and has a carrier. */
	bool running;
	bool mpls_input;
	uint8_t rp_filter;
	/* The link hands its frames to a bridge, a bond or the like, whose settings then count. */
	bool is_port;
	/* The program can pop a label from this kind of link's packets. */
	bool takes_program;
	bool is_ethernet;
	/* A packet for a neighbour needs its link-layer address. */
	bool resolves_neighbours;
	/* Only the main thread's copy has this filled in. */
	struct link_hook hook;
};

static inline bool link_receives_mpls(const struct link *link)
{
	return link->mpls_input && !link->is_port;
}

/* The label's route has changed. With MPLS_LABEL_NONE, any route may have. */
typedef void route_listener(void *arg, mpls_label_t label);

struct kernel_state;

struct kernel_state *kernel_state_new(void);
void kernel_state_free(struct kernel_state **kernel);
/* Removes every route and link. */
void kernel_state_clear(struct kernel_state *kernel);
void kernel_state_swap(struct kernel_state *a, struct kernel_state *b);

/*
 * Returns the route by which a packet with these labels leaves, or NULL. "read" gets how many of the
 * labels the table acts on, of which all but the last are this router's own.
 */
const struct label_route *kernel_state_route_out(const struct kernel_state *kernel,
						 const struct label_list *labels, uint8_t *read);

/* Adds or replaces a route. If all its next hops pop to "lo", it is marked "pops_here". */
const struct label_route *kernel_state_set_route(struct kernel_state *kernel, mpls_label_t label,
						 enum label_owner owner,
						 const struct label_nexthop *nexthops,
						 size_t count);
void kernel_state_remove_route(struct kernel_state *kernel, mpls_label_t label);
const struct label_route *kernel_state_route(const struct kernel_state *kernel, mpls_label_t label);
/* Returns the route with the next higher label, or the first route if "previous" is NULL. */
const struct label_route *kernel_state_next_route(const struct kernel_state *kernel,
						  const struct label_route *previous);

/* Finds or adds a link, for the caller to fill in. */
struct link *kernel_state_edit_link(struct kernel_state *kernel, ifindex_t ifindex);
/* Removes the link and all its addresses. */
void kernel_state_remove_link(struct kernel_state *kernel, ifindex_t ifindex);
const struct link *kernel_state_link(const struct kernel_state *kernel, ifindex_t ifindex);
/* Returns the link after "previous" in no particular order, or the first if that is NULL. */
const struct link *kernel_state_next_link(const struct kernel_state *kernel,
					  const struct link *previous);
/* Returns NULL if the link is unknown or is not running. */
const struct link *kernel_state_running_link(const struct kernel_state *kernel, ifindex_t ifindex);

/* A link's subnets are this router's own only while the link runs. */
void kernel_state_set_running(struct kernel_state *kernel, ifindex_t ifindex, bool running);
/* Only the default VRF's addresses count, so those of a link in a VRF are in no answer. */
void kernel_state_set_in_vrf(struct kernel_state *kernel, ifindex_t ifindex, bool in_vrf);

struct address_assignment {
	ifindex_t ifindex;
	struct ipaddr address;
	/* A link can hold one IPv4 address under several masks or peers. This tells them apart. */
	uint64_t subnet;
	/* This is IPADDR_NONE if there is none. It is no part of the assignment's identity. */
	struct ipaddr broadcast;
	/* This is the length of the subnet that the address is in, or 0 if it names a peer. */
	uint8_t prefix_length;
};

void kernel_state_add_address(struct kernel_state *kernel,
			      const struct address_assignment *assignment);
void kernel_state_remove_address(struct kernel_state *kernel,
				 const struct address_assignment *assignment);
/* Returns whether the link has the address. With IFINDEX_INTERNAL, any link counts. */
bool kernel_state_has_address(const struct kernel_state *kernel, ifindex_t ifindex,
			      const struct ipaddr *address);
/* Returns whether the prefix is a routable address of this router, or a running link's subnet. */
bool kernel_state_owns_prefix(const struct kernel_state *kernel, const struct prefix *prefix);
/* Returns whether the address is the directed broadcast address of any link. */
bool kernel_state_is_broadcast(const struct kernel_state *kernel, const struct ipaddr *address);
/* Returns the link's address that was added after "previous", or its first if that is NULL. */
const struct ipaddr *kernel_state_next_address(const struct kernel_state *kernel, ifindex_t ifindex,
					       const struct ipaddr *previous);

/* Linux 6.5 changed how an IPv6 address is hashed, and some earlier kernels have that change. */
void kernel_state_set_ipv6_hash_known(struct kernel_state *kernel, bool known);
bool kernel_state_ipv6_hash_is_known(const struct kernel_state *kernel);

/* Records the value of the sysctl net.ipv4.conf.all.rp_filter. */
void kernel_state_set_rp_filter_all(struct kernel_state *kernel, uint8_t value);

/* Records the value of the sysctl net.ipv4.conf.LINK.forwarding. */
void kernel_state_set_forwards_ipv4(struct kernel_state *kernel, ifindex_t ifindex, bool forwards);

/* Returns whether strict reverse-path filtering drops the IPv4 packets that re-enter on "lo". */
bool kernel_state_filters_loopback(const struct kernel_state *kernel);

/*
 * Returns NULL, or a static text that says why the kernel drops this family's packets when they
 * re-enter on "lo" after a pop, and gives the fix.
 */
const char *kernel_state_fault_after_pop(const struct kernel_state *kernel, int family);

/* Returns whether any label is BGP's or leads into a VRF. */
bool kernel_state_has_service_labels(const struct kernel_state *kernel);

bool kernel_state_accepts_mpls(const struct kernel_state *kernel, ifindex_t ifindex);

/* Returns whether the route pops here, or has a next hop on a running link. */
bool kernel_state_route_is_alive(const struct kernel_state *kernel,
				 const struct label_route *route);

#endif
