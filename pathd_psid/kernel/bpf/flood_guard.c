// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/kernel/bpf/flood_guard.h"
#include "pathd_psid/kernel/bpf/programs.h"

/* Twice this fills half of the receive ring. A slot lasts about an eighth of a second. */
#define ALLOWANCE_MIN 1000

void flood_guard_set_rate(uint32_t replies_per_second)
{
	if (filters_flood_guard())
		filters_flood_guard()->allowance = ALLOWANCE_MIN + replies_per_second / 4;
}

void flood_guard_add_peer(const struct ipaddr *address)
{
	struct flood_guard *guard = filters_flood_guard();
	uint32_t folded = 0;

	for (size_t i = 0; i < address_size(address->ipa_type) / sizeof(folded); i++)
		folded += ntohl(address->ipaddr_v6.s6_addr32[i]);
	if (guard)
		guard->is_peer[peer_place(folded, guard->secret)] = true;
}

uint64_t flood_guard_take_dropped(void)
{
	struct flood_guard *guard = filters_flood_guard();

	return guard ? __atomic_exchange_n(&guard->dropped, 0, __ATOMIC_RELAXED) : 0;
}
