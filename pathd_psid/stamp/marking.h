// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Alternate marking of the packets under one PSID (RFC 8321 3.1). The headend marks all its packets in
 * one period and none in the next, and both ends count the two kinds apart. A while after each flip,
 * the counts of the kind that is no longer sent are at rest, and their difference is exact.
 *
 * The mark flips only once those counts have been read. So no clock of the egress's is needed, and a
 * period whose test packets are lost only grows longer.
 */

#ifndef PSID_STAMP_MARKING_H
#define PSID_STAMP_MARKING_H

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/stamp_tlvs.h"

enum marking_fault {
	MARKING_OK,
	/* The reflector gives no count of the marked packets. */
	MARKING_NOT_COUNTED,
	/* A test packet has arrived with another mark than it left with. */
	MARKING_CHANGED,
	/* The test packets of one kind arrive, and those of the other do not. */
	MARKING_DROPPED,
	/* The egress has counted packets of a kind that the headend did not send at that time. */
	MARKING_MISCOUNTED,
};

struct marked_period {
	uint64_t start_usec;
	uint64_t end_usec;
	uint64_t sent;
	uint32_t lost;
};

/*
 * The first two readings give the counts to start from. Packets that lost their mark between them would
 * be in the second, and so would seem lost. So the marked run before the third is only a short trial.
 */
#define MARKING_FIRST_PERIOD 4

/* This starts as all zeros. Each array of two has the unmarked packets first. */
struct marking {
	/* The owner sets how long after a flip the counts are at rest. Zero turns marking off. */
	uint64_t wait_usec;

	/* Since "flip_usec", the traffic is to be marked, or not. */
	bool marks_traffic;
	uint64_t flip_usec;
	uint64_t previous_flip_usec;
	/* The counts of the other kind have been read since then. */
	bool is_read;
	/* They have been read so many times since the start, up to MARKING_FIRST_PERIOD. */
	uint8_t readings;
	struct resting_count {
		bool is_known;
		uint64_t sent;
		uint32_t received;
	} at_rest[2];

	/* This is the latest period that is complete, unless marking has started anew since. */
	bool has_period;
	struct marked_period period;
	/* A fault has put that period's loss in doubt. The owner clears this. */
	bool has_retracted;

	/* The fault is kept until a period is complete again. */
	enum marking_fault fault;
	uint64_t resume_usec;
	bool has_arrived_intact[2];
	bool last_test_was_marked;
	uint8_t alike_in_a_row;
};

/* Stops marking the traffic, and forgets the counts. */
void marking_restart(struct marking *marking, uint64_t now_usec);

/* Returns the time from which a test packet brings back counts that are at rest. */
uint64_t marking_ready_usec(const struct marking *marking);

/* Returns whether the mark is to flip as soon as the counts are read, and not when a period is over. */
static inline bool marking_is_starting(const struct marking *marking)
{
	return marking->readings < MARKING_FIRST_PERIOD - 1;
}

/* Begins the next period. The counts must have been read. */
void marking_flip(struct marking *marking, uint64_t now_usec);

/* Returns what a test packet shows to be wrong. "was_marked" is how it left this router. */
enum marking_fault marking_check_test(struct marking *marking, bool was_marked,
				      const struct stamp_count *count);

/* Stops marking for a while. Returns the loss that is no longer believed. */
uint32_t marking_fail(struct marking *marking, enum marking_fault fault, uint64_t now_usec);

struct mark_counts {
	/* The test packet that fetched "received" left at this time, and "sent" was read after it. */
	uint64_t left_usec;
	uint64_t sent[2];
	uint32_t received[2];
};

/* Returns false if the counts show MARKING_MISCOUNTED. */
bool marking_counts_agree(const struct marking *marking, const struct mark_counts *counts);

/* The counts must agree. Returns whether they complete a period. */
bool marking_take(struct marking *marking, const struct mark_counts *counts);

/* Returns how many packets of this kind are lost or on their way, of those since it was at rest. */
uint32_t marking_missing(const struct marking *marking, const struct mark_counts *counts,
			 bool is_marked);

#endif
