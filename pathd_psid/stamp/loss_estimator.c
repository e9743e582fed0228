// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/loss_estimator.h"

/* At this spacing the ring always has a checkpoint that is older than the threshold. */
#define CHECKPOINT_SPACING_USEC (LOSS_THRESHOLD_USEC / (LOSS_ESTIMATOR_CHECKPOINTS - 2))

/* If more packets than this are sent between two samples, 32 bits may hide a whole turn. */
#define SAMPLE_GAP_MAX (UINT32_MAX / 2)

uint64_t loss_estimator_note_sent(struct loss_estimator *estimator, uint64_t sent,
				  uint64_t now_usec)
{
	uint64_t settled = 0, newest_usec = 0;

	for (size_t i = 0;
	     i < MIN(estimator->checkpoints_added, (uint64_t)LOSS_ESTIMATOR_CHECKPOINTS); i++) {
		if (estimator->checkpoints[i].usec + LOSS_THRESHOLD_USEC <= now_usec)
			settled = MAX(settled, estimator->checkpoints[i].sent);
		newest_usec = MAX(newest_usec, estimator->checkpoints[i].usec);
	}
	if (!estimator->checkpoints_added || newest_usec + CHECKPOINT_SPACING_USEC <= now_usec) {
		size_t slot = estimator->checkpoints_added++ % LOSS_ESTIMATOR_CHECKPOINTS;

		estimator->checkpoints[slot].usec = now_usec;
		estimator->checkpoints[slot].sent = sent;
	}
	estimator->sent = sent;
	return settled;
}

static int64_t delivered(const struct loss_estimator *estimator)
{
	return estimator->delivered_before + estimator->received;
}

static int64_t lost(const struct loss_estimator *estimator)
{
	return estimator->lost_before + estimator->greatest_lower - estimator->least_upper;
}

/* Returns the headend's count up to which every packet is in one of the totals. */
static int64_t accounted_until(const struct loss_estimator *estimator)
{
	return estimator->greatest_lower + estimator->received;
}

static uint32_t received_since_last(const struct loss_estimator *estimator,
				    const struct loss_sample *sample)
{
	return sample->count.received - estimator->last_count.received;
}

/* Returns whether the sample may be of the same epoch as the last. Its count may yet show otherwise. */
static bool is_comparable(const struct loss_estimator *estimator, const struct loss_sample *sample)
{
	const struct stamp_count *count = &sample->count, *last = &estimator->last_count;

	return estimator->epochs && count->has_epoch == last->has_epoch &&
	       count->epoch == last->epoch && count->reflector_id == last->reflector_id &&
	       sample->sent - estimator->sent_at_last_sample <= SAMPLE_GAP_MAX;
}

/* A counter that went back seems to have leapt ahead, by more packets than were ever sent. */
static bool exceeds_what_was_sent(const struct loss_estimator *estimator,
				  const struct loss_sample *sample)
{
	int64_t received = estimator->received + received_since_last(estimator, sample);

	return (int64_t)sample->sent - received < estimator->floor;
}

/*
 * Of the packets between two epochs none is lost, and only those are delivered that the counter
 * shows, whether it has run on or has started again from zero.
 */
static void close_epoch(struct loss_estimator *estimator, const struct loss_sample *sample)
{
	int64_t open = (int64_t)sample->sent - accounted_until(estimator);
	int64_t shown = received_since_last(estimator, sample);

	if (shown > open)
		shown = sample->count.received <= open ? sample->count.received : 0;
	estimator->delivered_before = delivered(estimator) + shown;
	estimator->lost_before = lost(estimator);
}

static void start_epoch(struct loss_estimator *estimator, const struct loss_sample *sample)
{
	if (estimator->epochs++)
		close_epoch(estimator, sample);
	else
		estimator->origin = sample->sent;
	estimator->received = 0;
	estimator->least_upper = estimator->greatest_lower = sample->sent;
	estimator->floor = sample->settled;
	estimator->since_usec = sample->now_usec;
	marking_restart(&estimator->marking, sample->now_usec);
}

static void stop_marking(struct loss_estimator *estimator, enum marking_fault fault,
			 uint64_t now_usec)
{
	int64_t doubtful = marking_fail(&estimator->marking, fault, now_usec);

	if (doubtful)
		estimator->greatest_lower = MAX(estimator->greatest_lower - doubtful,
						estimator->least_upper);
}

void loss_estimator_check_test(struct loss_estimator *estimator, bool was_marked,
			       const struct stamp_count *count, uint64_t now_usec)
{
	enum marking_fault fault = estimator->marking.wait_usec
					   ? marking_check_test(&estimator->marking, was_marked,
								count)
					   : MARKING_OK;

	if (fault != MARKING_OK)
		stop_marking(estimator, fault, now_usec);
}

/* "lower" and "upper" are the sample's own bounds. */
static void take_marks(struct loss_estimator *estimator, const struct loss_sample *sample,
		       int64_t lower, int64_t upper)
{
	struct marking *marking = &estimator->marking;
	const struct marked_period *period = &marking->period;
	const struct mark_counts counts = {
		sample->left_usec,
		{ sample->sent - sample->marked, sample->marked },
		{ sample->count.received - sample->count.marked, sample->count.marked },
	};
	int64_t at_end;

	if (!marking_counts_agree(marking, &counts)) {
		stop_marking(estimator, MARKING_MISCOUNTED, sample->now_usec);
		return;
	}
	if (!marking_take(marking, &counts) || period->end_usec < estimator->since_usec)
		return;

	at_end = upper - marking_missing(marking, &counts, marking->marks_traffic);
	estimator->least_upper =
		MIN(estimator->least_upper,
		    period->start_usec < estimator->since_usec ? at_end : at_end - period->lost);
	estimator->greatest_lower = MAX(at_end, lower);
	estimator->exact_until_usec = MAX(estimator->exact_until_usec, period->end_usec);
}

static void narrow_bounds(struct loss_estimator *estimator, const struct loss_sample *sample)
{
	int64_t upper, lower;

	estimator->received += received_since_last(estimator, sample);
	upper = (int64_t)sample->sent - estimator->received;
	lower = (int64_t)sample->settled - estimator->received;

	estimator->least_upper = MIN(estimator->least_upper, upper);
	/* A packet that arrives after the threshold has passed is no longer lost. */
	estimator->greatest_lower = MIN(MAX(estimator->greatest_lower, lower), upper);
	if (estimator->marking.wait_usec && sample->count.has_marked)
		take_marks(estimator, sample, lower, upper);
	if (estimator->greatest_lower == upper)
		estimator->exact_until_usec = sample->left_usec;
	estimator->may_hide_loss = (int32_t)(sample->sent_before - accounted_until(estimator)) > 0;
	/* Packets that were on their way at the start have been delivered, so they count as sent. */
	estimator->origin = MIN(estimator->origin, estimator->least_upper -
							   estimator->delivered_before -
							   estimator->lost_before);
}

void loss_estimator_take(struct loss_estimator *estimator, const struct loss_sample *sample)
{
	/* Unless this test packet left after the last reflection came, its count may be the older. */
	if (estimator->epochs && sample->left_usec < estimator->last_sample_usec)
		return;

	if (sample->now_usec < estimator->suspended_until_usec)
		return;
	estimator->suspended_until_usec = 0;

	if (!is_comparable(estimator, sample)) {
		start_epoch(estimator, sample);
	} else if (exceeds_what_was_sent(estimator, sample)) {
		/* The first epoch may get packets that had left before the headend began to count. */
		estimator->has_surplus |= sample->count.has_epoch && estimator->epochs > 1;
		start_epoch(estimator, sample);
	} else {
		narrow_bounds(estimator, sample);
	}
	estimator->last_count = sample->count;
	estimator->last_sample_usec = sample->now_usec;
	estimator->sent = estimator->sent_at_last_sample = sample->sent;
}

bool loss_estimator_totals(const struct loss_estimator *estimator, struct traffic_totals *totals)
{
	*totals = (struct traffic_totals){
		.sent = MAX((int64_t)estimator->sent - estimator->origin, 0),
		.delivered = delivered(estimator),
		.lost = MAX(lost(estimator), 0),
		.unaccounted = accounted_until(estimator) - estimator->origin -
			       delivered(estimator) - lost(estimator),
	};
	return estimator->epochs;
}

bool loss_estimator_would_lose(const struct loss_estimator *estimator,
			       const struct loss_sample *sample)
{
	struct loss_estimator after = *estimator;

	loss_estimator_take(&after, sample);
	return lost(&after) > MAX(lost(estimator), 0);
}

void loss_estimator_clear(struct loss_estimator *estimator, uint64_t sent, uint64_t now_usec)
{
	estimator->since_usec = now_usec;
	estimator->origin = estimator->sent = sent;
	estimator->least_upper = estimator->greatest_lower = estimator->origin -
							     estimator->received;
	estimator->delivered_before = -estimator->received;
	estimator->lost_before = 0;
	estimator->has_surplus = false;
}

void loss_estimator_suspend(struct loss_estimator *estimator, uint64_t until_usec)
{
	*estimator = (struct loss_estimator){ .suspended_until_usec = until_usec };
}
