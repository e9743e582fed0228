// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/ledger.h"

/* At this spacing the ring always has a checkpoint that is older than the threshold. */
#define CHECKPOINT_SPACING_USEC (LOSS_THRESHOLD_USEC / (LEDGER_CHECKPOINTS - 2))

/* If more packets than this are sent between two samples, 32 bits may hide a whole turn. */
#define SAMPLE_GAP_MAX (UINT32_MAX / 2)

uint64_t ledger_note_sent(struct ledger *ledger, uint64_t sent, uint64_t now_usec)
{
	uint64_t settled = 0, newest_usec = 0;

	for (size_t i = 0; i < MIN(ledger->checkpoints_added, (uint64_t)LEDGER_CHECKPOINTS); i++) {
		if (ledger->checkpoints[i].usec + LOSS_THRESHOLD_USEC <= now_usec)
			settled = MAX(settled, ledger->checkpoints[i].sent);
		newest_usec = MAX(newest_usec, ledger->checkpoints[i].usec);
	}
	if (!ledger->checkpoints_added || newest_usec + CHECKPOINT_SPACING_USEC <= now_usec) {
		size_t slot = ledger->checkpoints_added++ % LEDGER_CHECKPOINTS;

		ledger->checkpoints[slot].usec = now_usec;
		ledger->checkpoints[slot].sent = sent;
	}
	ledger->sent = sent;
	return settled;
}

static int64_t delivered(const struct ledger *ledger)
{
	return ledger->delivered_before + ledger->received;
}

static int64_t lost(const struct ledger *ledger)
{
	return ledger->lost_before + ledger->greatest_lower - ledger->least_upper;
}

/* Returns the headend's count up to which every packet is in one of the totals. */
static int64_t accounted_until(const struct ledger *ledger)
{
	return ledger->greatest_lower + ledger->received;
}

static uint32_t received_since_last(const struct ledger *ledger, const struct loss_sample *sample)
{
	return sample->count.received - ledger->last_count.received;
}

/* Returns whether nothing but the count itself could tell of a new epoch. */
static bool is_comparable(const struct ledger *ledger, const struct loss_sample *sample)
{
	const struct stamp_count *count = &sample->count, *last = &ledger->last_count;

	return ledger->epochs && count->has_epoch == last->has_epoch &&
	       count->epoch == last->epoch && count->reflector_id == last->reflector_id &&
	       sample->sent - ledger->sent_at_last_sample <= SAMPLE_GAP_MAX;
}

/* A counter that went back seems to have leapt ahead, by more packets than were ever sent. */
static bool exceeds_what_was_sent(const struct ledger *ledger, const struct loss_sample *sample)
{
	int64_t received = ledger->received + received_since_last(ledger, sample);

	return (int64_t)sample->sent - received < ledger->floor;
}

/*
 * Of the packets between two epochs none is lost, and only those are delivered that the counter
 * shows, whether it has run on or has started again from zero.
 */
static void close_epoch(struct ledger *ledger, const struct loss_sample *sample)
{
	int64_t open = (int64_t)sample->sent - accounted_until(ledger);
	int64_t shown = received_since_last(ledger, sample);

	if (shown > open)
		shown = sample->count.received <= open ? sample->count.received : 0;
	ledger->delivered_before = delivered(ledger) + shown;
	ledger->lost_before = lost(ledger);
}

static void start_epoch(struct ledger *ledger, const struct loss_sample *sample)
{
	if (ledger->epochs++)
		close_epoch(ledger, sample);
	else
		ledger->origin = sample->sent;
	ledger->received = 0;
	ledger->least_upper = ledger->greatest_lower = sample->sent;
	ledger->floor = sample->settled;
}

static void narrow_bounds(struct ledger *ledger, const struct loss_sample *sample)
{
	int64_t upper, lower;

	ledger->received += received_since_last(ledger, sample);
	upper = (int64_t)sample->sent - ledger->received;
	lower = (int64_t)sample->settled - ledger->received;

	ledger->least_upper = MIN(ledger->least_upper, upper);
	/* A packet that arrives after the threshold has passed is no longer lost. */
	ledger->greatest_lower = MIN(MAX(ledger->greatest_lower, lower), upper);
	/* Packets that were on their way at the start have been delivered, so they count as sent. */
	ledger->origin = MIN(ledger->origin,
			     ledger->least_upper - ledger->delivered_before - ledger->lost_before);
}

void ledger_take(struct ledger *ledger, const struct loss_sample *sample)
{
	/* Unless this test packet left after the last reflection came, its count may be the older. */
	if (ledger->epochs && sample->left_usec < ledger->last_sample_usec)
		return;

	if (sample->now_usec < ledger->suspended_until_usec)
		return;
	ledger->suspended_until_usec = 0;

	if (!is_comparable(ledger, sample)) {
		start_epoch(ledger, sample);
	} else if (exceeds_what_was_sent(ledger, sample)) {
		/* The first epoch may get packets that had left before the headend began to count. */
		ledger->has_surplus |= sample->count.has_epoch && ledger->epochs > 1;
		start_epoch(ledger, sample);
	} else {
		narrow_bounds(ledger, sample);
	}
	ledger->last_count = sample->count;
	ledger->last_sample_usec = sample->now_usec;
	ledger->sent = ledger->sent_at_last_sample = sample->sent;
}

bool ledger_totals(const struct ledger *ledger, struct traffic_totals *totals)
{
	*totals = (struct traffic_totals){
		.sent = MAX((int64_t)ledger->sent - ledger->origin, 0),
		.delivered = delivered(ledger),
		.lost = MAX(lost(ledger), 0),
		.unaccounted = accounted_until(ledger) - ledger->origin - delivered(ledger) -
			       lost(ledger),
	};
	return ledger->epochs;
}

bool ledger_would_lose(const struct ledger *ledger, const struct loss_sample *sample)
{
	struct ledger after = *ledger;

	ledger_take(&after, sample);
	return lost(&after) > MAX(lost(ledger), 0);
}

void ledger_clear(struct ledger *ledger, uint64_t sent)
{
	ledger->origin = ledger->sent = sent;
	ledger->least_upper = ledger->greatest_lower = ledger->origin - ledger->received;
	ledger->delivered_before = -ledger->received;
	ledger->lost_before = 0;
	ledger->has_surplus = false;
}

void ledger_suspend(struct ledger *ledger, uint64_t until_usec)
{
	*ledger = (struct ledger){ .suspended_until_usec = until_usec };
}
