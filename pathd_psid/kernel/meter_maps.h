// SPDX-License-Identifier: GPL-2.0-or-later
/* What the program that counts the headend's traffic and pathd share. None of it outlives pathd. */

#ifndef PSID_KERNEL_METER_MAPS_H
#define PSID_KERNEL_METER_MAPS_H

#include "pathd_psid/kernel/maps.h"

/* Each measured path has one slot, and each of their PSIDs another. Slot 0 is never read. */
#define METER_SLOTS (2 * 4096 + 1)
#define EXITS_MAX   65536

#define EXIT_LABELS_MAX 16

struct meter_slot {
	__u64 packets;
	__u64 bytes;
};

/* A path's packets are known by a digest of their link, their next hop and their labels. */
struct exit_slots {
	__u16 path;
	__u16 psid;
	/* Packets to this UDP port may be probes. See measures_loss(). */
	__u16 stamp_port;
};

/*
 * A lookup in the hash of exits would double the program's cost, so each exit is also in an array,
 * unless another has its place. "check" is the digest XOR the slots. So an entry that pathd is just
 * rewriting matches no packet, and the array needs no lock.
 */
#define SHORTCUT_BITS 16

struct shortcut {
	__u64 check;
	__u64 slots;
};

struct meter_tables {
	/* A label's bit is set once any measured path has had it as its PSID. */
	__u8 psid_bits[LABEL_COUNT / 8];
	struct shortcut shortcuts[1 << SHORTCUT_BITS];
};

#define SHORTCUT_OF(digest) ((digest) >> (64 - SHORTCUT_BITS))

static inline __attribute__((always_inline)) __u64 packed_slots(const struct exit_slots *slots)
{
	return (__u64)slots->stamp_port << 32 | (__u32)slots->psid << 16 | slots->path;
}

#define DIGEST_MULTIPLIER 0x9e3779b97f4a7c15ULL

static inline __attribute__((always_inline)) __u64 digest_add(__u64 digest, __u64 word)
{
	return (digest ^ word) * DIGEST_MULTIPLIER;
}

/* The two parts of the next hop's Ethernet address are as they lie in memory, or are zeros. */
static inline __attribute__((always_inline)) __u64 digest_start(__u32 ifindex, __u32 address_start,
								__u16 address_end)
{
	return digest_add(digest_add(0, ifindex), (__u64)address_start << 16 | address_end);
}

#endif
