// SPDX-License-Identifier: GPL-2.0-or-later
/* What the eBPF filter and pathd share. */

#ifndef PSID_KERNEL_TAP_MAPS_H
#define PSID_KERNEL_TAP_MAPS_H

#include <linux/types.h>

#define TAP_LOOPBACK  1
#define TAP_PING_PORT 3503

/* One more than pathd reads, so that it can count a stack that is too deep. */
#define TAP_LABELS_MAX 33

#define TAP_LABEL_COUNT (1 << 20)

/* How many local PSIDs have counters, and the first ifindex on which nothing is counted. */
#define TAP_COUNTERS_MAX 131072
#define TAP_LINK_COUNT	 (1 << 20)

/* A label's flags. Neither of the first two: the kernel has no such label. */
#define TAP_LABEL_SWITCHED 0x01
#define TAP_LABEL_POPPED   0x02
#define TAP_LABEL_COUNTED  0x04

/* pathd maps this into its own memory. Arrays, since each packet reads them. */
struct tap_tables {
	__u8 label_flags[TAP_LABEL_COUNT];
	__u8 mpls_input[TAP_LINK_COUNT];
	/* Where replies to our own probes go. */
	__u16 reply_port_ipv4;
	__u16 reply_port_ipv6;
};

struct tap_counters {
	__u64 packets;
	__u64 bytes;
	__u64 probes;
};

#endif
