// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/anycast_check.h"

/* This is the least time between two anycast checks of one path. */
#define PERIOD_USEC (10 * (uint64_t)USEC_PER_SEC)

/* A path's figures stay away until two further anycast checks could have found a second router. */
#define SUSPENSION_USEC (5 * PERIOD_USEC / 2)

/* Only the module's own reflector says who it is, and is sure to answer on every flow. */
bool anycast_check_is_due(const struct anycast_check *call, const struct loss_estimator *estimator,
			  const struct loss_sample *sample)
{
	return sample->count.has_epoch &&
	       (!call->usec || sample->now_usec >= call->usec + PERIOD_USEC) &&
	       (estimator->suspended_until_usec || loss_estimator_would_lose(estimator, sample));
}

bool anycast_check_is_open(const struct anycast_check *call, const struct loss_sample *sample)
{
	return call->usec && sample->left_usec < call->usec + ANYCAST_CHECK_WAIT_USEC;
}

bool anycast_check_take_answer(const struct anycast_check *call,
			       const struct stamp_reflection *reflection, struct reader tlvs,
			       struct loss_estimator *estimator, uint64_t now_usec)
{
	uint64_t since_first = reflection->sender.timestamp - call->first_timestamp;
	struct stamp_findings found;

	if (!call->usec || reflection->start.session_id != call->session_id ||
	    since_first > call->last_timestamp - call->first_timestamp)
		return false;
	found = stamp_read_findings(tlvs, call->count);
	if (found.has_count &&
	    (!found.count.has_epoch || found.count.reflector_id != call->reflector_id))
		loss_estimator_suspend(estimator, now_usec + SUSPENSION_USEC);
	return true;
}
