// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that other folders use of Linux, apart from its clocks: the sockets, the copy of the label
 * table, the eBPF program that pops and counts the local PSIDs, and the one that counts the
 * traffic of this router's own paths.
 */

#ifndef PSID_KERNEL_DATAPLANE_H
#define PSID_KERNEL_DATAPLANE_H

#include "pathd_psid/kernel/bpf/flood_guard.h"
#include "pathd_psid/kernel/bpf/link_hooks.h"
#include "pathd_psid/kernel/bpf/programs.h"
#include "pathd_psid/kernel/bpf/refusal.h"
#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/bpf/tx_counters.h"
#include "pathd_psid/kernel/io/receiver.h"
#include "pathd_psid/kernel/io/sender.h"
#include "pathd_psid/kernel/netlink/ip_lookup.h"
#include "pathd_psid/kernel/netlink/netlink_cache.h"
#include "pathd_psid/kernel/netlink/route_dump.h"
#include "pathd_psid/kernel/random.h"

/*
 * Loads the eBPF programs and opens the sockets, which needs root. Returns NULL, or what it failed
 * to do, with errno set. After a failure nothing is open, and an earlier pathd's program is as it
 * was.
 */
const char *dataplane_open(void);

/* The pop program stays on the links that have it, and goes on for the hold time. */
void dataplane_close(void);

#endif
