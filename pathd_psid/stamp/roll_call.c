// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/roll_call.h"

/* This is the least time between two roll calls of one path. */
#define PERIOD_USEC (10 * (uint64_t)USEC_PER_SEC)

/* A path's figures stay away until two further roll calls could have found a second router. */
#define SUSPENSION_USEC (5 * PERIOD_USEC / 2)

/* Only the module's own reflector says who it is, and is sure to answer on every flow. */
bool roll_call_is_due(const struct roll_call *call, const struct ledger *ledger,
		      const struct loss_sample *sample)
{
	return sample->count.has_epoch &&
	       (!call->usec || sample->now_usec >= call->usec + PERIOD_USEC) &&
	       (ledger->suspended_until_usec || ledger_would_lose(ledger, sample));
}

bool roll_call_is_open(const struct roll_call *call, const struct loss_sample *sample)
{
	return call->usec && sample->left_usec < call->usec + ROLL_CALL_WAIT_USEC;
}

bool roll_call_take_answer(const struct roll_call *call, const struct stamp_reflection *reflection,
			   struct reader tlvs, struct ledger *ledger, uint64_t now_usec)
{
	uint64_t since_first = reflection->sender.timestamp - call->first_timestamp;
	struct stamp_count count;

	if (!call->usec || reflection->start.session_id != call->session_id ||
	    since_first > call->last_timestamp - call->first_timestamp)
		return false;
	if (stamp_read_count(tlvs, call->count, &count) &&
	    (!count.has_epoch || count.reflector_id != call->reflector_id))
		ledger_suspend(ledger, now_usec + SUSPENSION_USEC);
	return true;
}
