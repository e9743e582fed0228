// SPDX-License-Identifier: GPL-2.0-or-later
/* The addresses that this router goes by. */

#ifndef PSID_ROUTER_OWN_ADDRESSES_H
#define PSID_ROUTER_OWN_ADDRESSES_H

#include "pathd_psid/router/kernel_state.h"

/* Either address is IPADDR_NONE if the router has none. */
struct family_addresses {
	/* The router's policies name this as their headend. It defaults to the router ID. */
	struct ipaddr headend;
	struct ipaddr router_id;
};

struct own_addresses {
	struct family_addresses ipv4;
	struct family_addresses ipv6;
};

bool own_addresses_equal(const struct own_addresses *a, const struct own_addresses *b);

/*
 * Finds an address at which packets reach this router: the headend address or the router ID if the
 * kernel has it on a link, and otherwise an address of lo. Returns false if the family has none.
 */
bool find_own_address(const struct own_addresses *own, const struct kernel_state *kernel,
		      int family, struct ipaddr *address);

#define NO_OWN_ADDRESS \
	"this router has no address of the path's family for replies to come to; put one on lo"

bool is_own_address(const struct kernel_state *kernel, const struct ipaddr *address);

#endif
