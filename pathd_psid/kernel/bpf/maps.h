// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the eBPF programs and pathd share.
 *
 * These maps outlive pathd, and the next pathd takes them over, even if it is of a later release.
 * So their layout is an interface: a later release may give a meaning to the spare words and flags,
 * for which zero must be right, and may move nothing.
 */

#ifndef PSID_KERNEL_BPF_MAPS_H
#define PSID_KERNEL_BPF_MAPS_H

#include <linux/types.h>

#define LOOPBACK_LINK 1
#define PING_PORT     3503
#define STAMP_PORT    862
#define SBFD_UDP_PORT 7784

#define STAMP_TLVS_READ_MAX 4

/* zebra gives the labels of pathd this number as their protocol. */
#define PROTOCOL_SRTE 198

/*
 * The programs read one label more than pathd does, so that a packet whose stack is one too deep
 * still reaches pathd and is counted as malformed.
 */
#define LABELS_READ_MAX 33

#define LABEL_COUNT (1 << 20)

/*
 * At most COUNTERS_MAX local PSIDs have counters. A PSID that the label table pops is counted only
 * on links whose ifindex is below LINK_COUNT.
 */
#define COUNTERS_MAX 131072
#define LINK_COUNT   (1 << 20)

/* A label's flags. If neither of the first two is set, the kernel has no route for the label. */
#define LABEL_SWITCHED 0x01
#define LABEL_POPPED   0x02
#define LABEL_PSID     0x04
#define LABEL_MERGED   0x08

/*
 * The program hands pathd an LSP ping packet by giving it one of the two ethertypes that IEEE 802
 * sets aside for local use. A socket for these costs other packets nothing, and the packet still
 * passes the link's tc and netdev filters on its way there.
 */
#define DIVERTED_MPLS_ETHERTYPE 0x88b5
#define DIVERTED_IP_ETHERTYPE	0x88b6

/* The kernel lists the program under the name of its function in pop.bpf.c. */
#define POP_PROGRAM_NAME "frr_psid_pop"

/*
 * pathd maps these tables into its own memory. They are plain arrays because the programs read them
 * for every packet.
 */
struct shared_tables {
	/* From this time of the monotonic clock on, the program leaves every packet alone. */
	__u64 hold_ends_nsec;
	/* The program has read that clock in this tick of the kernel's, and was still in force. */
	__u64 in_force_at_jiffy;
	/* A link takes its program along to another network namespace, where it must do nothing. */
	__u64 netns_cookie;
	/*
	 * This identifies pathd's root directory, and so the installation that loaded the program.
	 */
	__u64 root_device;
	__u64 root_inode;
	__u32 hold_seconds;
	/* These are the UDP ports on which the initiator awaits replies. */
	__u16 reply_port_ipv4;
	__u16 reply_port_ipv6;
	/* A pathd is reading the diverted packets. Otherwise they are left to the kernel. */
	__u32 diverts;
	/* psid-dataplane has detached the program, and pathd must not attach it again. */
	__u32 retired;
	/* This is the UDP port of the STAMP reflector, or zero while there is none. */
	__u64 stamp_port;
	/*
	 * A neighbour could send a frame of those ethertypes too, so the program ends each diverted
	 * packet with this secret. The link's other filters may overwrite any mark beside the packet.
	 */
	__u32 diverted_trailer[2];
	/* There is an S-BFD reflector, and there are looped packets that come back to this router. */
	__u32 reflects_sbfd;
	__u32 awaits_looped;
	/* Some label has, or has had, counters for its marked packets. */
	__u64 has_marked_counters;
	/* This keeps a sender from choosing packets that the merge takes for another's. */
	__u64 merge_secret;
	__u64 spare[20];

	__u8 label_flags[LABEL_COUNT];
	__u8 mpls_input[LINK_COUNT];
};

/*
 * What the diverted sockets' filter needs to keep a flood from filling the queue that the probes of
 * bound paths wait in. Unlike the tables, it goes with pathd.
 */
#define PEER_PLACES	8192
#define FLOOD_SLOT_BITS 27

struct flood_guard {
	/*
	 * In each slot of 2^FLOOD_SLOT_BITS nanoseconds, so many packets pass unseen. It is zero
	 * for all.
	 */
	__u32 allowance;
	__u32 slot;
	__u32 unseen;
	/* After those, a peer's packets pass, and as many again of anybody else's. */
	__u32 of_others;
	__u64 dropped;
	__u32 secret;
	__u8 is_peer[PEER_PLACES];
};

/* "folded" is the sum of an address's words, each in host byte order. */
static inline __u32 peer_place(__u32 folded, __u32 secret)
{
	return (folded * (secret | 1) >> 16) % PEER_PLACES;
}

/*
 * A headend marks a packet by the lowest bit of the traffic class in its PSID's entry (RFC 8321 3.1).
 * Once it has asked for that, the label's marked data packets are counted under a second key, in place
 * of the first. So they cost no second lookup, and the label's count is the sum of the two.
 */
#define ENTRY_MARK	  0x200
#define MARKED_KEY(label) ((label) | LABEL_COUNT)

/* So many local PSIDs can be merged at once. */
#define MERGED_LABELS_MAX 16384

/*
 * The label table leaves no trace of the label by which a packet has entered it. So the pop program notes
 * that label in the packet's first control word, for the program on the way out. Linux zeroes that word
 * for a packet that it routes by IP. If another program overwrites it, the packet has no known entrance.
 */
#define ENTRANCE_BY_IP		 0
#define ENTRANCE_BY_LABEL(label) (0xb5d00000 | (label))

struct psid_counters {
	__u64 packets;
	__u64 bytes;
	__u64 probes;
};

#endif
