// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd/pathd.h"
#include "pathd/path_zebra.h"

#include "pathd_psid/psid.h"
#include "pathd_psid/router/own_addresses.h"

static bool find_router_id(int family, struct ipaddr *address)
{
	bool known;

	*address = (struct ipaddr){ .ipa_type = family == AF_INET ? IPADDR_V4 : IPADDR_V6 };
	known = family == AF_INET ? get_ipv4_router_id(&address->ipaddr_v4)
				  : get_ipv6_router_id(&address->ipaddr_v6);
	return known && !ipaddr_is_zero(address);
}

bool find_headend_address(int family, struct ipaddr *address)
{
	*address = family == AF_INET ? psid.settings.headend_ipv4 : psid.settings.headend_ipv6;
	return !IS_IPADDR_NONE(address) || find_router_id(family, address);
}

bool is_own_address(const struct ipaddr *address)
{
	return is_unicast_source(address) &&
	       forwarding_has_address(psid.forwarding, IFINDEX_INTERNAL, address);
}

bool find_own_address(int family, struct ipaddr *address)
{
	const struct ipaddr *on_loopback = NULL;

	if ((find_headend_address(family, address) && is_own_address(address)) ||
	    (find_router_id(family, address) && is_own_address(address)))
		return true;

	while ((on_loopback = forwarding_next_address(psid.forwarding, LOOPBACK_IFINDEX,
						      on_loopback))) {
		if (ipaddr_family(on_loopback) == family && is_unicast_source(on_loopback)) {
			*address = *on_loopback;
			return true;
		}
	}
	*address = (struct ipaddr){};
	return false;
}
