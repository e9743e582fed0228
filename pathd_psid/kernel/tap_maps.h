// SPDX-License-Identifier: GPL-2.0-or-later
/* What the eBPF filter and pathd share. */

#ifndef PSID_KERNEL_TAP_MAPS_H
#define PSID_KERNEL_TAP_MAPS_H

#include <linux/types.h>

#define TAP_LABEL_COUNT (1 << 20)

/* How many local PSIDs have counters, and how many links may have MPLS input. */
#define TAP_COUNTERS_MAX 131072
#define TAP_LINKS_MAX	 65536

/* One octet for each label. Neither of the first two: the kernel has no such label. */
#define TAP_LABEL_SWITCHED 0x01
#define TAP_LABEL_POPPED   0x02
#define TAP_LABEL_COUNTED  0x04

struct tap_counters {
	__u64 packets;
	__u64 bytes;
	__u64 probes;
};

#endif
