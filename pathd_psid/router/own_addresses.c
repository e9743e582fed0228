// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/wire/packet.h"

static bool family_addresses_equal(const struct family_addresses *a,
				   const struct family_addresses *b)
{
	return ipaddr_is_same(&a->headend, &b->headend) &&
	       ipaddr_is_same(&a->router_id, &b->router_id);
}

bool own_addresses_equal(const struct own_addresses *a, const struct own_addresses *b)
{
	return family_addresses_equal(&a->ipv4, &b->ipv4) &&
	       family_addresses_equal(&a->ipv6, &b->ipv6);
}

bool is_own_address(const struct kernel_state *kernel, const struct ipaddr *address)
{
	return !IS_IPADDR_NONE(address) && is_unicast_source(address) &&
	       kernel_state_has_address(kernel, IFINDEX_INTERNAL, address);
}

bool find_own_address(const struct own_addresses *own, const struct kernel_state *kernel,
		      int family, struct ipaddr *address)
{
	const struct family_addresses *named = family == AF_INET ? &own->ipv4 : &own->ipv6;
	const struct ipaddr *on_loopback = NULL;

	*address = named->headend;
	if (is_own_address(kernel, address))
		return true;
	*address = named->router_id;
	if (is_own_address(kernel, address))
		return true;

	while ((on_loopback = kernel_state_next_address(kernel, LOOPBACK_IFINDEX, on_loopback))) {
		if (ipaddr_family(on_loopback) == family && is_unicast_source(on_loopback)) {
			*address = *on_loopback;
			return true;
		}
	}
	*address = (struct ipaddr){};
	return false;
}
