// SPDX-License-Identifier: GPL-2.0-or-later
/* What the program that counts the headend's traffic and pathd share. None of it outlives pathd. */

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
 * those, and a hash gives this for the digest.
 */
struct tx_match_value {
	__u16 slot;
	/* Packets to this UDP port may be probes. See measures_loss(). */
	__u16 stamp_port;
};

#define MATCH_PLACES	 (1 << 16)
#define PLACE_OF(digest) ((digest) >> 48)

#define DIGEST_MULTIPLIER 0x9e3779b97f4a7c15ULL

/* A label is added as its stack entry lies in memory, with all the other bits cleared. */
static inline __attribute__((always_inline)) __u64 digest_add(__u64 digest, __u64 word)
{
	return (digest ^ word) * DIGEST_MULTIPLIER;
}

/* "frame" is the first 8 bytes of a frame as they lie in memory, or zero. Only 6 of them count. */
static inline __attribute__((always_inline)) __u64 digest_start(__u32 ifindex, __u64 frame)
{
	__u64 destination = __BYTE_ORDER__ == __ORDER_LITTLE_ENDIAN__ ? frame : frame >> 16;

	return digest_add(ifindex, destination << 16);
}

#endif
