// SPDX-License-Identifier: GPL-2.0-or-later
/* What the STAMP reflector and the S-BFD reflector do alike. */

#ifndef PSID_ROUTER_REFLECTION_H
#define PSID_ROUTER_REFLECTION_H

#include "pathd_psid/base/allow_list.h"
#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/router/reply_limit.h"
#include "pathd_psid/router/ways_back.h"

enum reflector_protocol {
	REFLECTOR_STAMP,
	REFLECTOR_SBFD,
	REFLECTOR_PROTOCOLS,
};

/* Why packets were not answered. Each protocol has only some of these reasons. */
struct reflector_drops {
	uint64_t undeliverable;
	uint64_t bad_address;
	uint64_t not_allowed;
	uint64_t bad_size;
	uint64_t short_needs_allow_list;
	uint64_t malformed;
	uint64_t reflection;
	uint64_t wrong_discriminator;
	uint64_t no_reply_wanted;
	uint64_t rate_limit;
	uint64_t send_failed;
};

struct reflector_counters {
	uint64_t received;
	uint64_t reflected;
	struct reflector_drops drops;
};

/* A reflection, and how it leaves. With labels, it goes through the kernel's label table. */
struct reflection {
	struct udp_packet packet;
	/* This is the scope of a link-local destination. */
	ifindex_t ifindex;
	/* The packet is handed to "ways.link", and not routed. */
	bool by_link;
	struct ways_back ways;
};

/* The owner sets the first two members, and calls reply_limit_init(). */
struct reflector {
	const struct router_tables *router;
	const struct allow_list *allowed;
	struct reply_limit limit;
	struct reflector_counters counters;
	uint8_t payload[PACKET_IP_MAX];
};

/* Such a packet has come straight off its link, so the kernel has checked nothing in it. */
static inline bool arrival_is_raw(const struct arrival *arrival)
{
	return arrival->packet.labels.count || arrival->from_packet_socket;
}

/* Returns whether a packet to this address is for this router. */
bool is_own_destination(const struct kernel_state *kernel, const struct ipaddr *address);

/*
 * Returns the counter of the reason for which the packet's link or addresses rule out an answer, or
 * NULL. "is_deliverable" says whether the protocol accepts what the label table does with the
 * packet.
 */
uint64_t *reflector_screen(struct reflector *reflector, const struct arrival *arrival,
			   bool is_deliverable);

/* Addresses the answer to the sender by IP, without copies. Its payload is still empty. */
void reflection_start(struct reflector *reflector, const struct arrival *arrival,
		      struct reflection *reflection);

#endif
