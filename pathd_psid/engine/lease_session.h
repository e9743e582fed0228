// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the lease of a path with "label auto". The monitor's own echo requests ask for it. Where those are
 * too rare, are of another method, or may be lost because of the PSID, this session sends requests of
 * its own, without the PSID.
 */

#ifndef PSID_ENGINE_LEASE_SESSION_H
#define PSID_ENGINE_LEASE_SESSION_H

#include "pathd_psid/engine/probe_method.h"

struct lease_session {
	struct lease lease;
	/* The path has "label auto", or had it when it was removed. */
	bool is_wanted;
	/* No request of this session has had its result since the path's labels were new. */
	bool awaits_result;

	/* The rest is lease_session.c's. */
	struct probing probing;
	const struct psid_path *path;
	void (*answered)(void *arg);
	void *arg;
	struct lease reviewed;
	uint64_t next_hurry_usec;
	uint16_t flow;
};

/* "path" must stay in place. "answered" follows each result of the session's own requests. */
void lease_session_init(struct lease_session *session, struct packet_loop *loop,
			const struct psid_path *path, void (*answered)(void *arg), void *arg);

/* Without "is_wanted", the lease is forgotten. */
void lease_session_want(struct lease_session *session, bool is_wanted);

/* Starts or stops the session's own requests. */
void lease_session_set_asking(struct lease_session *session, bool is_asking);

/*
 * Call this after each result. "asker" has had it, and is hurried if it must ask again. Returns whether
 * the label or the status has changed.
 */
bool lease_session_review(struct lease_session *session, struct probe_session *asker);

/* Returns whether the traffic may carry this label, as far as the lease goes. */
bool lease_session_holds(const struct lease_session *session, mpls_label_t label);

#endif
