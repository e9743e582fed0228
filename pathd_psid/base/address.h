// SPDX-License-Identifier: GPL-2.0-or-later
/* The size and the hash of an IPv4 or IPv6 address. */

#ifndef PSID_BASE_ADDRESS_H
#define PSID_BASE_ADDRESS_H

#include "lib/ipaddr.h"
#include "lib/jhash.h"

static inline size_t address_size(int family)
{
	return family == AF_INET ? sizeof(struct in_addr) : sizeof(struct in6_addr);
}

static inline uint32_t address_hash(const struct ipaddr *address, uint32_t seed)
{
	if (IS_IPADDR_V6(address))
		return jhash2(address->ipaddr_v6.s6_addr32, 4, seed);
	return jhash_1word(IS_IPADDR_V4(address) ? address->ipaddr_v4.s_addr : 0, seed);
}

#endif
