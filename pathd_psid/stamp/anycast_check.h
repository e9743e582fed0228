// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * If an anycast SID spreads a path over several routers, its test packets reach only one, and what the
 * others receive would seem lost. So before more loss is shown, an anycast check sends a test packet on each
 * of many flows, and the reflections say who has answered. A sound path needs none.
 */

#ifndef PSID_STAMP_ANYCAST_CHECK_H
#define PSID_STAMP_ANYCAST_CHECK_H

#include "pathd_psid/stamp/loss_estimator.h"

#define ANYCAST_CHECK_FLOWS 32

/* The answers have this time to come before the next count is taken. */
#define ANYCAST_CHECK_WAIT_USEC (500 * (uint64_t)USEC_PER_MSEC)

/* A path's latest anycast check. This starts as all zeros, apart from the session ID. */
struct anycast_check {
	/* To the reflector, the anycast checks are a session of their own. */
	uint16_t session_id;
	uint32_t next_sequence;

	uint64_t usec;
	/* This reflector has answered the path's other test packets. */
	uint32_t reflector_id;
	/* The packets have this count, and these timestamps or one between. */
	uint32_t count;
	uint64_t first_timestamp, last_timestamp;
};

bool anycast_check_is_due(const struct anycast_check *call, const struct loss_estimator *estimator,
			  const struct loss_sample *sample);

/* Returns whether the sample is too early, and must be left out. */
bool anycast_check_is_open(const struct anycast_check *call, const struct loss_sample *sample);

/*
 * Returns false if the reflection is no answer to the anycast check. An answer from a second router
 * suspends the loss estimator.
 */
bool anycast_check_take_answer(const struct anycast_check *call,
			       const struct stamp_reflection *reflection, struct reader tlvs,
			       struct loss_estimator *estimator, uint64_t now_usec);

#endif
