// SPDX-License-Identifier: GPL-2.0-or-later
/* Which of a label's next hops Linux gives a packet, and how a mapping describes a next hop. */

#ifndef PSID_ROUTER_NEXT_HOP_H
#define PSID_ROUTER_NEXT_HOP_H

#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/mapping.h"

/* Linux looks at this many labels, and at the IP header only if the stack ends within them. */
#define LABELS_HASHED 4

/* All of a labelled packet that the kernel's choice can depend on. */
struct flow {
	/* These start with the label that is switched. */
	const struct label_entry *labels;
	size_t label_count;
	struct ipaddr source;
	struct ipaddr destination;
	/* This is the protocol in the IP header itself, which in IPv6 may be an extension header. */
	uint8_t protocol;
};

/* Returns whether next_hop_of_flow() is sure to agree with the kernel for this family's packets. */
bool next_hop_is_predictable(const struct kernel_state *kernel, const struct label_route *route,
			     int family);

/* Returns an index into the route's next hops, of which it must have at least one. */
size_t next_hop_of_flow(const struct label_route *route, const struct flow *flow);

/*
 * Returns a mapping with the next hop's address, MTU and labels. The caller adds the labels that lie
 * under those. "family" is used only if the next hop has no address.
 */
struct mapping next_hop_mapping(const struct label_nexthop *nexthop, const struct link *link,
				enum label_owner owner, int family);

#endif
