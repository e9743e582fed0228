// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's half of a tx_count. It adds up the counters of the paths that have the PSID, flips
 * the mark of their traffic when a period ends, and hands each path its share of a complete period.
 */

#ifndef PSID_ENGINE_COUNT_SESSION_H
#define PSID_ENGINE_COUNT_SESSION_H

#include "pathd_psid/engine/measurement.h"
#include "pathd_psid/engine/packet_loop.h"

/* What a count knows of one of its paths. The owner sets all but the last three members. */
struct counted_path {
	uint16_t slot;
	bool is_active;
	struct stamp_session *stamp;
	/* "period" is NULL if the periods have been interrupted. */
	void (*take_period)(void *arg, const struct period *period);
	void *arg;

	/* The slot had these counts when it was last read, and when each kind was last at rest. */
	struct tx_counter given;
	uint64_t given_at_rest[2];
	struct period_log periods;
};

struct count_session {
	struct packet_loop *loop;
	struct tx_count *count;
	struct loss_estimator estimator;
	/* The paths count here each time that this router has dropped their traffic uncounted. */
	uint32_t outages;

	/* The rest is count_session.c's. The count is the sum of the offset and of all the slots. */
	struct counted_path **paths;
	uint64_t offset[2];
	uint16_t period_seconds;
	struct deadline deadline;
	/* The paths know of the flip at this time, and of the counts that were read after it. */
	uint64_t flip_usec;
	bool is_read;
	/* Unlike the flips themselves, these times do not drift. */
	uint64_t planned_flip_usec;
	uint64_t next_test_usec;
	uint8_t tests_hurried;
};

/* Neither changes the count's total. A path must have its STAMP session before the next tick. */
void count_session_add_path(struct count_session *session, struct counted_path *path);
void count_session_remove_path(struct count_session *session, struct counted_path *path);

/* Returns false while the count is closed. */
bool count_session_read(struct count_session *session, const struct counted_path *path,
			struct sent_count *sent);

void count_session_set_period(struct count_session *session, uint16_t seconds);

/* Call this whenever a test packet may have changed the estimator. */
void count_session_follow(struct count_session *session);

/* After the first, there are no totals until the next reflection. The second zeroes them. */
void count_session_drop_totals(struct count_session *session);
void count_session_clear(struct count_session *session);

#endif
