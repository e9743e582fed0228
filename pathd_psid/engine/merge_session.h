// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asks a path's egress every second to keep one copy of each packet that comes under the path's PSID. It sends
 * echo requests of its own, so it works beside a monitor of any method and any interval.
 */

#ifndef PSID_ENGINE_MERGE_SESSION_H
#define PSID_ENGINE_MERGE_SESSION_H

#include "pathd_psid/engine/probe_method.h"

struct merge_session {
	/* This is the latest answer, or MERGE_NO_STATUS if a confirmation has lapsed. */
	enum merge_status status;
	/* The answer is about this. */
	mpls_label_t psid;

	/* The rest is merge_session.c's. */
	struct probing probing;
	const struct psid_path *path;
	void (*answered)(void *arg);
	void *arg;
	uint64_t answered_usec;
	uint16_t flow;
};

/* "path" must stay in place. "answered" follows each result. */
void merge_session_init(struct merge_session *session, struct packet_loop *loop,
			const struct psid_path *path, void (*answered)(void *arg), void *arg);

/* Starts or stops the requests. Call this after each change of the path, since an answer is about one PSID. */
void merge_session_set_asking(struct merge_session *session, bool is_asking);

#endif
