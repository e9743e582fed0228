// SPDX-License-Identifier: GPL-2.0-or-later
/* The kernel's IP route for a prefix, and how it relates to the kernel's labels. */

#ifndef PSID_ROUTER_IP_ROUTE_H
#define PSID_ROUTER_IP_ROUTE_H

#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/arrival.h"

/* One route of the kernel's has room for fewer next hops than this. */
#define ROUTE_NEXTHOPS_MAX 256

struct ip_route {
	enum {
		/* The kernel could not be asked, or longer prefixes hide the route. */
		IP_ROUTE_UNKNOWN,
		/* No route is for exactly this prefix. */
		IP_ROUTE_MISSING,
		IP_ROUTE_FOUND,
	} status;
	enum label_owner owner;
	/* Each next hop has the labels that the route pushes toward it. */
	size_t nexthop_count;
	struct label_nexthop nexthops[ROUTE_NEXTHOPS_MAX];
};

/* A neighbour to which a packet is handed directly, as an IP route does, past the label table. */
struct neighbour {
	ifindex_t ifindex;
	struct ipaddr address;
	struct hardware_address link_address;
};

/* One of several next hops of this router's, among which a probe's flow chooses. */
struct neighbour_entry {
	struct neighbour neighbour;
	/* If this is false, the neighbour's link-layer address is not known. */
	bool is_resolved;
	/* It is too early to say whether the neighbour answers. */
	bool is_awaited;
	/* For a routed prefix, these are the labels that its route pushes toward this neighbour. */
	struct label_list labels;
};

bool neighbour_is_next_hop(const struct neighbour *neighbour, const struct label_nexthop *nexthop);

/* Searches a darr. Returns NULL if it lacks the next hop. */
const struct neighbour_entry *neighbour_find(const struct neighbour_entry *neighbours,
					     const struct label_nexthop *nexthop);

/* Returns whether a label of this owner's has this next hop. With OWNER_UNKNOWN, any label does. */
bool some_label_leads_to(const struct kernel_state *kernel, enum label_owner owner,
			 const struct label_nexthop *nexthop);

/*
 * The kernel does not record which prefix a label was made for. But LDP and BGP give a prefix's
 * label the next hops and the outgoing labels of the prefix's route, so the two can be compared.
 */
enum label_fit {
	LABEL_NOT_REFUTED,
	LABEL_PREFIX_HAS_NO_ROUTE,
	LABEL_OF_ANOTHER_PREFIX,
};

enum label_fit label_fit_to_route(const struct kernel_state *kernel, mpls_label_t label,
				  const struct ip_route *route);

#endif
