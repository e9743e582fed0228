// SPDX-License-Identifier: GPL-2.0-or-later
/* What the initiator needs of the router that it runs on. */

#ifndef PSID_LSP_PING_INITIATOR_ENVIRONMENT_H
#define PSID_LSP_PING_INITIATOR_ENVIRONMENT_H

#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/ip_route.h"
#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/packet.h"

struct initiator_environment {
	/* A reply's return path is checked against these two. */
	const struct kernel_state *kernel;
	struct bindings *bindings;
	/* Replies are awaited on these UDP ports. */
	uint16_t port_ipv4;
	uint16_t port_ipv6;
	/*
	 * Hands a packet to a neighbour, or to the kernel's label table if that is NULL. Returns NULL,
	 * or a static text of why not.
	 */
	const char *(*send)(void *arg, const struct udp_packet *packet,
			    const struct neighbour *neighbour);
	void *send_arg;
	uint64_t (*clock_usec)(void);
};

/* Returns the port for the probes and replies of this address's family. */
static inline uint16_t initiator_port(const struct initiator_environment *environment,
				      const struct ipaddr *address)
{
	return IS_IPADDR_V6(address) ? environment->port_ipv6 : environment->port_ipv4;
}

#endif
