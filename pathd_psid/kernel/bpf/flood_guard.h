// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The rate limit is applied in pathd, so a flood that pathd cannot read fast enough would fill the
 * sockets' queues, and cost every sender its replies. The sockets' filter therefore drops most of
 * such a flood, but nothing from a peer. Only the packet thread may call these.
 */

#ifndef PSID_KERNEL_BPF_FLOOD_GUARD_H
#define PSID_KERNEL_BPF_FLOOD_GUARD_H

#include "lib/ipaddr.h"

/* Lets well over this rate of anybody's packets through. */
void flood_guard_set_rate(uint32_t replies_per_second);

/* A peer is the headend of a bound path, or a router that has answered one of our probes. */
void flood_guard_add_peer(const struct ipaddr *address);

/* Returns how many packets have been dropped since the last call. */
uint64_t flood_guard_take_dropped(void);

#endif
