// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The table by which an egress lets one copy of each packet through (RFC 9545 3.3). Packets have no
 * sequence number, so an entry holds how many more with one digest have come by one path than by another.
 * A packet passes unless it only evens that balance, so identical packets all arrive.
 *
 * The next pathd takes the table over, so its layout is an interface, like that of maps.h.
 */

#ifndef PSID_KERNEL_BPF_MERGE_TABLE_H
#define PSID_KERNEL_BPF_MERGE_TABLE_H

#include <stdbool.h>
#include <linux/bpf.h>

#define MERGE_BUCKETS 16384
#define MERGE_WAYS    8

/* A tick is about a millisecond. A surplus is forgotten at the end of the epoch after its own. */
#define MERGE_TICK_BITS	 20
#define MERGE_EPOCH_BITS 7
#define MERGE_EPOCHS	 2

struct merge_entry {
	__u32 tick;
	/* These are the PSID that is ahead, and the one that has last caught up on it, or zero. */
	__u32 leader;
	__u32 follower : 24;
	/* So many epochs have begun since the follower was heard, up to MERGE_EPOCHS. */
	__u32 silent_epochs : 8;
	/* These are of the epoch of "tick", and of the one before. */
	__u16 newer, older;
};

struct merge_bucket {
	struct bpf_spin_lock lock;
	__u32 fingerprints[MERGE_WAYS];
	struct merge_entry entries[MERGE_WAYS];
};

#define MERGE_BUCKET_OF(digest) ((__u32)((digest) >> 32) % MERGE_BUCKETS)

#define MERGE_INLINE static inline __attribute__((always_inline))

/* Gives an entry that is even, or else the oldest, whose copy is the least likely still to come. */
MERGE_INLINE struct merge_entry *merge_take_entry(struct merge_bucket *bucket, __u32 fingerprint,
						  __u32 tick)
{
	__u32 way = 0, greatest_age = 0;

	for (__u32 i = 0; i < MERGE_WAYS; i++) {
		const struct merge_entry *entry = &bucket->entries[i];

		if (!entry->newer && !entry->older) {
			way = i;
			break;
		}
		if (tick - entry->tick > greatest_age) {
			greatest_age = tick - entry->tick;
			way = i;
		}
	}
	bucket->fingerprints[way] = fingerprint;
	bucket->entries[way] = (struct merge_entry){ .tick = tick };
	return &bucket->entries[way];
}

MERGE_INLINE struct merge_entry *merge_find_entry(struct merge_bucket *bucket, __u32 fingerprint,
						  __u32 tick)
{
	for (__u32 i = 0; i < MERGE_WAYS; i++)
		if (bucket->fingerprints[i] == fingerprint)
			return &bucket->entries[i];
	return merge_take_entry(bucket, fingerprint, tick);
}

MERGE_INLINE void merge_age(struct merge_entry *entry, __u32 tick)
{
	__u32 epochs = ((tick >> MERGE_EPOCH_BITS << MERGE_EPOCH_BITS) -
			(entry->tick >> MERGE_EPOCH_BITS << MERGE_EPOCH_BITS)) >>
		       MERGE_EPOCH_BITS;

	/* Another CPU may have read the clock later, and got the lock sooner. */
	if (entry->tick - tick < 1 << MERGE_EPOCH_BITS)
		return;
	entry->tick = tick;
	if (!epochs)
		return;
	entry->older = epochs == 1 ? entry->newer : 0;
	entry->newer = 0;
	entry->silent_epochs += entry->silent_epochs < MERGE_EPOCHS;
}

/*
 * A path that returns, or takes another's place, never carried what is in the surplus. Under a steady
 * stream of identical packets that surplus would stay, and cost as many packets at the leader's next break.
 */
MERGE_INLINE void merge_catch_up(struct merge_entry *entry, __u32 psid)
{
	if (entry->silent_epochs == MERGE_EPOCHS || (entry->follower && entry->follower != psid))
		entry->newer = entry->older = 0;
	else if (entry->older)
		entry->older--;
	else
		entry->newer--;
	entry->follower = psid;
	entry->silent_epochs = 0;
}

/* Notes a packet, and returns whether its copy has come already. The caller holds the bucket's lock. */
MERGE_INLINE bool merge_is_second_copy(struct merge_bucket *bucket, __u64 digest, __u32 psid,
				       __u64 nsec)
{
	__u32 tick = nsec >> MERGE_TICK_BITS;
	struct merge_entry *entry = merge_find_entry(bucket, digest, tick);

	merge_age(entry, tick);
	if (!entry->newer && !entry->older) {
		*entry = (struct merge_entry){ .tick = tick, .leader = psid, .newer = 1 };
		return false;
	}
	if (entry->leader == psid) {
		entry->newer += entry->newer != 0xffff;
		return false;
	}
	merge_catch_up(entry, psid);
	return true;
}

#endif
