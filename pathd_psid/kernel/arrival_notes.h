// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * When each STAMP reflection reached its socket, as the socket's filter notes it for pathd. The
 * kernel's own timestamps would do, but it then reads the clock for every packet on every link.
 */

#ifndef PSID_KERNEL_ARRIVAL_NOTES_H
#define PSID_KERNEL_ARRIVAL_NOTES_H

#include <linux/types.h>

/* A reflection's tag is the fraction of its Session-Sender Timestamp (RFC 8762 4.3.1). */
#define REFLECTION_TAG_OFFSET 32

/* The last bits of our timestamps name the session, and those above them are as good as random. */
#define ARRIVAL_NOTES	     (1 << 14)
#define ARRIVAL_NOTE_OF(tag) ((tag) % ARRIVAL_NOTES)

struct arrival_note {
	/* This is zero while the time is being written. */
	__u64 tag;
	__u64 monotonic_nsec;
};

#endif
