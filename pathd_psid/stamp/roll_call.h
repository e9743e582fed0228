// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * If an anycast SID spreads a path over several routers, its test packets reach only one, and what the
 * others receive would seem lost. So before more loss is shown, a roll call sends a test packet on each
 * of many flows, and the reflections say who has answered. A sound path needs none.
 */

#ifndef PSID_STAMP_ROLL_CALL_H
#define PSID_STAMP_ROLL_CALL_H

#include "pathd_psid/stamp/ledger.h"

#define ROLL_CALL_FLOWS 32

/* The answers have this time to come before the next count is taken. */
#define ROLL_CALL_WAIT_USEC (500 * (uint64_t)USEC_PER_MSEC)

/* A path's latest roll call. This starts as all zeros, apart from the session ID. */
struct roll_call {
	/* To the reflector, the roll calls are a session of their own. */
	uint16_t session_id;
	uint32_t next_sequence;

	uint64_t usec;
	/* This reflector has answered the path's other test packets. */
	uint32_t reflector_id;
	/* The packets have this count, and these timestamps or one between. */
	uint32_t count;
	uint64_t first_timestamp, last_timestamp;
};

bool roll_call_is_due(const struct roll_call *call, const struct ledger *ledger,
		      const struct loss_sample *sample);

/* Returns whether the sample is too early, and must be left out. */
bool roll_call_is_open(const struct roll_call *call, const struct loss_sample *sample);

/*
 * Returns false if the reflection is no answer to the roll call. An answer from a second router
 * suspends the ledger.
 */
bool roll_call_take_answer(const struct roll_call *call, const struct stamp_reflection *reflection,
			   struct reader tlvs, struct ledger *ledger, uint64_t now_usec);

#endif
