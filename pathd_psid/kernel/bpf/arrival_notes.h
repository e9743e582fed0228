// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * When each STAMP reflection reached its socket, as the socket's filter notes it for pathd. The
 * kernel's own timestamps would do, but it then reads the clock for every packet on every link.
 */

#ifndef PSID_KERNEL_BPF_ARRIVAL_NOTES_H
#define PSID_KERNEL_BPF_ARRIVAL_NOTES_H

#include <linux/types.h>

/* A reflection's tag is the fraction of its Session-Sender Timestamp (RFC 8762 4.3.1). */
#define REFLECTION_TAG_OFFSET 32

/*
 * A tag's last bits are the same throughout a session, so the place of its note comes from a hash of
 * them all. A reflection whose note is overwritten has the time at which it is read.
 */
#define ARRIVAL_NOTE_BITS    15
#define ARRIVAL_NOTES	     (1 << ARRIVAL_NOTE_BITS)
#define ARRIVAL_NOTE_OF(tag) ((tag) * 0x9e3779b97f4a7c15ULL >> (64 - ARRIVAL_NOTE_BITS))

struct arrival_note {
	/* This is zero while the time is being written. */
	__u64 tag;
	__u64 monotonic_nsec;
};

#endif
