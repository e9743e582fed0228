// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Works out how many packets were lost under one PSID, from the headend's count and the egress's.
 *
 * The two are never read at one moment, and packets overtake each other on equal-cost branches. So
 * each reflection gives only two bounds on "sent less received, if nothing were on its way":
 *
 * - It is at most what had been sent when the reflection came back, less the egress's count.
 * - It is at least what had been sent LOSS_THRESHOLD_USEC before the test packet, less that count.
 *
 * That difference starts at an unknown value, and grows by one with each loss. So the loss is at
 * least the greatest lower bound less the least upper bound. The two meet when traffic pauses.
 * With marking, the end of each period gives the difference itself.
 */

#ifndef PSID_STAMP_LOSS_ESTIMATOR_H
#define PSID_STAMP_LOSS_ESTIMATOR_H

#include "pathd_psid/stamp/marking.h"

/* A packet that has not arrived after this time is lost (RFC 7680 2.4). */
#define LOSS_THRESHOLD_USEC (2 * (uint64_t)USEC_PER_SEC)

#define LOSS_ESTIMATOR_CHECKPOINTS 10

/* This starts as all zeros. */
struct loss_estimator {
	/* These are earlier counts of the headend's, in a ring. */
	struct {
		uint64_t usec;
		uint64_t sent;
	} checkpoints[LOSS_ESTIMATOR_CHECKPOINTS];
	uint64_t checkpoints_added;
	uint64_t sent;

	/* An epoch lasts while the egress's counter runs on. There is none before the first sample. */
	uint32_t epochs;
	struct stamp_count last_count;
	uint64_t last_sample_usec;
	uint64_t sent_at_last_sample;
	/* The egress has counted so many in this epoch. */
	int64_t received;
	/*
	 * The first two are the tightest bounds so far on the headend's count less the egress's. The
	 * third is the least that this difference can have been when the epoch began.
	 */
	int64_t least_upper;
	int64_t greatest_lower;
	int64_t floor;

	/* The totals run from this count of the headend's. The next two are the earlier epochs'. */
	int64_t origin;
	int64_t delivered_before;
	int64_t lost_before;

	/* The epoch began, or the totals were cleared, at this time. */
	uint64_t since_usec;
	/* Every packet that was sent before this time and is lost is in the totals. */
	uint64_t exact_until_usec;
	/* Packets that had left before the last sample's test packet were neither counted nor lost yet. */
	bool may_hide_loss;
	struct marking marking;

	/* The egress has counted packets that this router did not, which may hide as many losses. */
	bool has_surplus;
	/* This is zero unless the loss estimator is suspended. */
	uint64_t suspended_until_usec;
	/* The answers to an anycast check of any of the PSID's paths have until then to come. */
	uint64_t checked_until_usec;
};

/* Notes the headend's count. Returns one that it had at least LOSS_THRESHOLD_USEC ago. */
uint64_t loss_estimator_note_sent(struct loss_estimator *estimator, uint64_t sent,
				  uint64_t now_usec);

struct loss_sample {
	/* The test packet left at this time, when loss_estimator_note_sent() returned "settled". */
	uint64_t left_usec;
	uint64_t settled;
	struct stamp_count count;
	/* The headend's count was read at this time, after the reflection had come. */
	uint64_t now_usec;
	uint64_t sent;
	/* So many of those were marked. */
	uint64_t marked;
	/* These are the last 32 bits of the headend's count when the test packet left. */
	uint32_t sent_before;
};

void loss_estimator_take(struct loss_estimator *estimator, const struct loss_sample *sample);

/* Takes what a reflector says of a test packet that left marked, or not. */
void loss_estimator_check_test(struct loss_estimator *estimator, bool was_marked,
			       const struct stamp_count *count, uint64_t now_usec);

/* Whatever of "sent" is in none of the other three is on its way, or awaits the next sample. */
struct traffic_totals {
	uint64_t sent;
	uint64_t delivered;
	uint64_t lost;
	/* These were sent around the start of a new epoch, and their fate is not known. */
	uint64_t unaccounted;
};

/* Returns false before the first sample, and while the loss estimator is suspended. */
bool loss_estimator_totals(const struct loss_estimator *estimator, struct traffic_totals *totals);

/* Returns whether taking the sample would show more loss. */
bool loss_estimator_would_lose(const struct loss_estimator *estimator,
			       const struct loss_sample *sample);

/* Zeroes the totals. No packet among the first "sent" will count as lost. */
void loss_estimator_clear(struct loss_estimator *estimator, uint64_t sent, uint64_t now_usec);

/* Drops the totals, and takes no sample before that time. */
void loss_estimator_suspend(struct loss_estimator *estimator, uint64_t until_usec);

#endif
