// SPDX-License-Identifier: GPL-2.0-or-later
/* For the tables that are keyed by an address. */

#ifndef PSID_BASE_ADDRESS_HASH_H
#define PSID_BASE_ADDRESS_HASH_H

#include "lib/ipaddr.h"
#include "lib/jhash.h"

static inline uint32_t address_hash(const struct ipaddr *address, uint32_t seed)
{
	if (IS_IPADDR_V6(address))
		return jhash2(address->ipaddr_v6.s6_addr32, 4, seed);
	return jhash_1word(IS_IPADDR_V4(address) ? address->ipaddr_v4.s_addr : 0, seed);
}

#endif
