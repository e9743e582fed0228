// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * If an anycast SID spreads a path over several routers, each counts only its own share, and what the
 * others receive would seem lost. So before more loss is shown, an anycast check sends a test packet on each
 * of many flows, and the reflections say who has answered, and whether the marks arrive. A sound path needs none.
 */

#ifndef PSID_STAMP_ANYCAST_CHECK_H
#define PSID_STAMP_ANYCAST_CHECK_H

#include "pathd_psid/stamp/loss_estimator.h"

#define ANYCAST_CHECK_FLOWS 32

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

	/* The first of these reflectors has answered since "change_usec", and the second did before. */
	uint32_t latest_reflectors[2];
	uint64_t change_usec;
};

/* Suspends the loss estimator if the path's ordinary test packets reach several routers. */
void anycast_check_note_reflector(struct anycast_check *call, struct loss_estimator *estimator,
				  const struct loss_sample *sample);

/* Returns how long the answers are awaited on a path with this round trip. */
uint64_t anycast_check_wait_usec(const struct loss_estimator *estimator, uint32_t rtt_usec);

bool anycast_check_is_due(const struct anycast_check *call, const struct loss_estimator *estimator,
			  const struct loss_sample *sample);

/* Returns whether the sample is too early, and must be left out. */
bool anycast_check_is_open(const struct loss_estimator *estimator,
			   const struct loss_sample *sample);

/*
 * Returns false if the reflection is no answer to the anycast check. An answer from a second router
 * suspends the loss estimator.
 */
bool anycast_check_take_answer(const struct anycast_check *call,
			       const struct stamp_reflection *reflection, struct reader tlvs,
			       struct loss_estimator *estimator, uint64_t now_usec);

#endif
