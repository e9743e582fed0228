// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/marking.h"

/* After a fault, only test packets are marked for this long. */
#define PAUSE_USEC SECONDS(10)

/* The two kinds of test packet alternate, so chance hardly ever lets so many of one kind arrive alone. */
#define ALIKE_IN_A_ROW_MAX 16

void marking_restart(struct marking *marking, uint64_t now_usec)
{
	*marking = (struct marking){ marking->wait_usec, .flip_usec = now_usec,
				     .has_retracted = marking->has_retracted,
				     .fault = marking->fault };
}

uint64_t marking_ready_usec(const struct marking *marking)
{
	return MAX(marking->flip_usec + marking->wait_usec, marking->resume_usec);
}

void marking_flip(struct marking *marking, uint64_t now_usec)
{
	marking->marks_traffic = !marking->marks_traffic;
	marking->previous_flip_usec = marking->flip_usec;
	marking->flip_usec = now_usec;
	marking->is_read = false;
}

enum marking_fault marking_check_test(struct marking *marking, bool was_marked,
				      const struct stamp_count *count)
{
	if (!count->has_marked)
		return MARKING_NOT_COUNTED;
	if (marking->fault == MARKING_NOT_COUNTED)
		marking->fault = MARKING_OK;
	if (count->test_was_marked != was_marked)
		return MARKING_CHANGED;

	marking->has_arrived_intact[was_marked] = true;
	if (was_marked != marking->last_test_was_marked)
		marking->alike_in_a_row = 0;
	marking->last_test_was_marked = was_marked;
	return ++marking->alike_in_a_row < ALIKE_IN_A_ROW_MAX ? MARKING_OK : MARKING_DROPPED;
}

/* The packets that the last period lacks may have come late, or with the other mark. */
uint32_t marking_fail(struct marking *marking, enum marking_fault fault, uint64_t now_usec)
{
	uint32_t doubtful = marking->has_period && fault != MARKING_DROPPED ? marking->period.lost
									    : 0;

	/* A mark that changes on its way also spoils the counts, and is the better explanation. */
	if (fault != MARKING_MISCOUNTED || marking->fault != MARKING_CHANGED)
		marking->fault = fault;
	marking->has_retracted |= doubtful;
	marking_restart(marking, now_usec);
	marking->resume_usec = now_usec + PAUSE_USEC;
	return doubtful;
}

uint32_t marking_missing(const struct marking *marking, const struct mark_counts *counts,
			 bool is_marked)
{
	const struct resting_count *before = &marking->at_rest[is_marked];

	return (counts->sent[is_marked] - before->sent) -
	       (counts->received[is_marked] - before->received);
}

/* The egress's count has 32 bits, so a surplus looks like a huge loss. */
static bool has_surplus(const struct marking *marking, const struct mark_counts *counts,
			bool is_marked)
{
	const struct resting_count *before = &marking->at_rest[is_marked];

	return before->is_known &&
	       marking_missing(marking, counts, is_marked) >
		       MIN(counts->sent[is_marked] - before->sent, (uint64_t)INT32_MAX);
}

bool marking_counts_agree(const struct marking *marking, const struct mark_counts *counts)
{
	bool resting = !marking->marks_traffic;

	if (counts->left_usec < marking->flip_usec)
		return true;
	return !has_surplus(marking, counts, false) && !has_surplus(marking, counts, true) &&
	       (!marking->is_read ||
		counts->received[resting] == marking->at_rest[resting].received);
}

bool marking_take(struct marking *marking, const struct mark_counts *counts)
{
	bool resting = !marking->marks_traffic;
	struct resting_count *count = &marking->at_rest[resting];

	if (marking->is_read || counts->left_usec < marking_ready_usec(marking) ||
	    !marking->has_arrived_intact[false] || !marking->has_arrived_intact[true])
		return false;

	marking->is_read = true;
	marking->readings += marking->readings < MARKING_FIRST_PERIOD;
	marking->has_period = marking->readings == MARKING_FIRST_PERIOD;
	if (marking->has_period) {
		marking->fault = MARKING_OK;
		marking->period =
			(struct marked_period){ marking->previous_flip_usec, marking->flip_usec,
						counts->sent[resting] - count->sent,
						marking_missing(marking, counts, resting) };
	}
	*count = (struct resting_count){ true, counts->sent[resting], counts->received[resting] };
	return marking->has_period;
}
