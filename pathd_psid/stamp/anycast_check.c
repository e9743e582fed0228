// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/anycast_check.h"

/* This is the least time between two anycast checks of one path. */
#define PERIOD_USEC (10 * (uint64_t)USEC_PER_SEC)

/* A path's figures stay away until two further anycast checks could have found a second router. */
#define SUSPENSION_USEC (5 * PERIOD_USEC / 2)

#define WAIT_USEC MSEC(500)

/* A router whose pathd restarts draws a new ID, and never has its old one again. */
void anycast_check_note_reflector(struct anycast_check *call, struct loss_estimator *estimator,
				  const struct loss_sample *sample)
{
	uint32_t id = sample->count.reflector_id;

	if (!id || id == call->latest_reflectors[0] || sample->left_usec < call->change_usec)
		return;
	if (id == call->latest_reflectors[1])
		loss_estimator_suspend(estimator, sample->now_usec + SUSPENSION_USEC);
	call->latest_reflectors[1] = call->latest_reflectors[0];
	call->latest_reflectors[0] = id;
	call->change_usec = sample->now_usec;
}

/* A short period must still be complete before the next one is due to end. */
uint64_t anycast_check_wait_usec(const struct loss_estimator *estimator, uint32_t rtt_usec)
{
	uint64_t wait = estimator->marking.wait_usec;

	return wait ? MIN(WAIT_USEC, wait / 4 + rtt_usec) : WAIT_USEC;
}

/* Only the module's own reflector says who it is, and is sure to answer on every flow. */
bool anycast_check_is_due(const struct anycast_check *call, const struct loss_estimator *estimator,
			  const struct loss_sample *sample)
{
	return sample->count.has_epoch &&
	       (!call->usec || sample->now_usec >= call->usec + PERIOD_USEC) &&
	       (estimator->suspended_until_usec || loss_estimator_would_lose(estimator, sample));
}

bool anycast_check_is_open(const struct loss_estimator *estimator, const struct loss_sample *sample)
{
	return sample->left_usec < estimator->checked_until_usec;
}

bool anycast_check_take_answer(const struct anycast_check *call,
			       const struct stamp_reflection *reflection, struct reader tlvs,
			       struct loss_estimator *estimator, uint64_t now_usec)
{
	uint64_t since_first = reflection->sender.timestamp - call->first_timestamp;
	bool was_marked = reflection->sender.sequence % 2;
	struct stamp_findings found;

	if (!call->usec || reflection->start.session_id != call->session_id ||
	    since_first > call->last_timestamp - call->first_timestamp)
		return false;
	found = stamp_read_findings(tlvs, call->count);
	if (found.has_count &&
	    (!found.count.has_epoch || found.count.reflector_id != call->reflector_id))
		loss_estimator_suspend(estimator, now_usec + SUSPENSION_USEC);
	/* The branches put these answers in any order, so only a changed mark says anything. */
	else if (found.count.has_marked && found.count.test_was_marked != was_marked)
		loss_estimator_check_test(estimator, was_marked, &found.count, now_usec);
	return true;
}
