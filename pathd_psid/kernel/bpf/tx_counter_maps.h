// SPDX-License-Identifier: GPL-2.0-or-later
/* What pathd shares with the program on the headend's outgoing links. None of it outlives pathd. */

#ifndef PSID_KERNEL_BPF_TX_COUNTER_MAPS_H
#define PSID_KERNEL_BPF_TX_COUNTER_MAPS_H

#include "pathd_psid/kernel/bpf/maps.h"

/*
 * Each measured path has one slot. Each of their PSIDs has another, for the last packets of paths
 * that have been removed. Slot 0 is not used.
 */
#define TX_COUNTERS    (2 * 4096 + 1)
#define TX_MATCHES_MAX 65536

#define TX_MATCH_LABELS_MAX 16

struct tx_counter {
	/* The second is of the marked packets. Each packet adds to one alone, so no read sees half of it. */
	__u64 packets[2];
	__u64 bytes;
	/* These are the STAMP test packets, which are in none of the other counts. */
	__u64 tests;
};

enum slot_marking {
	MARKS_NOTHING,
	/* A test packet is marked if its sequence number is odd. */
	MARKS_TESTS,
	MARKS_TESTS_AND_DATA,
};

/*
 * A match is a link, a next hop and the labels down to a PSID. The program knows it by a digest of
 * those, and a hash gives this for the digest. Other traffic may have the labels of a path without a PSID,
 * so the digest of such a path ends with the packet's entrance.
 */
struct tx_match_value {
	/* This is zero if the path is not measured. */
	__u16 slot;
	/* Packets to this UDP port may be probes. See measures_loss(). */
	__u16 stamp_port;
	/* This is zero if the path is not protected. */
	__u32 redirect_id;
};

#define TX_REDIRECTS_MAX 16384

/* While a path has this, its traffic gets other labels in place of the match's. */
struct tx_redirect {
	__u32 id;
	/*
	 * Unless this is zero, the traffic stays on its path too. Only what has this PSID is then copied,
	 * because the egress would not merge a packet that still has the path's earlier labels.
	 */
	__u32 copied_psid;
	/* A packet stays on its path if it has more bytes than this under the match. */
	__u16 room;
	__u16 count;
	__u32 labels[TX_MATCH_LABELS_MAX];
};

#define MATCH_PLACES	 (1 << 16)
#define PLACE_OF(digest) ((digest) >> 48)

#define DIGEST_MULTIPLIER 0x9e3779b97f4a7c15ULL

/* A label is added as its stack entry lies in memory, with all the other bits cleared. */
static inline __attribute__((always_inline)) __u64 digest_add(__u64 digest, __u64 word)
{
	return (digest ^ word) * DIGEST_MULTIPLIER;
}

/* The high half keeps an entrance from being taken for a further label. */
static inline __attribute__((always_inline)) __u64 digest_add_entrance(__u64 digest, __u32 entrance)
{
	return digest_add(digest, 1ULL << 32 | entrance);
}

/* "frame" is the first 8 bytes of a frame as they lie in memory, or zero. Only 6 of them count. */
static inline __attribute__((always_inline)) __u64 digest_start(__u32 ifindex, __u64 frame)
{
	__u64 destination = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? frame : frame >> 16;

	return digest_add(ifindex, destination << 16);
}

#endif
