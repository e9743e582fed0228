// SPDX-License-Identifier: GPL-2.0-or-later
/* What the eBPF filter and pathd share. */

#ifndef PSID_KERNEL_TAP_MAPS_H
#define PSID_KERNEL_TAP_MAPS_H

#include <linux/types.h>

#define TAP_LOOPBACK  1
#define TAP_PING_PORT 3503

/*
 * The filter reads one label more than pathd does, so that a packet whose stack is one too deep
 * still reaches pathd and is counted as malformed.
 */
#define TAP_LABELS_MAX 33

#define TAP_LABEL_COUNT (1 << 20)

/*
 * At most TAP_COUNTERS_MAX local PSIDs have counters. Traffic is counted only on links whose
 * ifindex is below TAP_LINK_COUNT.
 */
#define TAP_COUNTERS_MAX 131072
#define TAP_LINK_COUNT	 (1 << 20)

/* A label's flags. If neither of the first two is set, the kernel has no route for the label. */
#define TAP_LABEL_SWITCHED 0x01
#define TAP_LABEL_POPPED   0x02
#define TAP_LABEL_COUNTED  0x04

/*
 * pathd maps these tables into its own memory. They are plain arrays because the filter reads them
 * for every packet.
 */
struct tap_tables {
	__u8 label_flags[TAP_LABEL_COUNT];
	__u8 mpls_input[TAP_LINK_COUNT];
	/* These are the UDP ports on which the initiator awaits replies. */
	__u16 reply_port_ipv4;
	__u16 reply_port_ipv6;
};

struct tap_counters {
	__u64 packets;
	__u64 bytes;
	__u64 probes;
};

#endif
