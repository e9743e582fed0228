// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's half of a ping or a traceroute along one path. A session has room for all its
 * results from the start, so it runs to its end however long the main thread is busy.
 */

#ifndef PSID_ENGINE_RUN_SESSION_H
#define PSID_ENGINE_RUN_SESSION_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/lsp_ping/initiator/ecmp_discovery.h"

struct run_session_plan {
	struct echo_options options;
	struct echo_target target;
	/* A traceroute follows these, if they have any labels. */
	struct segments segments;
	/*
	 * If this is set, "path" is looked up again for each probe, and a change to it ends the
	 * session.
	 */
	bool of_policy;
	struct psid_path path;
	/* See path_change_error(). */
	bool as_active;
	/* See struct probe_schedule. */
	bool paced;
};

struct run_session_progress {
	/*
	 * The results are in the order in which they were settled. Once it has ended, they may be
	 * sorted.
	 */
	struct echo_result *results;
	size_t result_count;
	struct stray_replies stray;
	/* The session has run out, or has ended for "error", which is a static text. */
	bool ended;
	const char *error;
	/* This is set once a session of all branches has ended or has been stopped. */
	const struct ecmp_discovery *discovery;
};

/* Runs on the main thread when run_session_progress() has changed. It may free a session that has ended. */
typedef void run_session_listener(void *arg);

struct run_session;

/* Returns the most results that a session with these options can have. */
uint64_t run_session_results_max(const struct echo_options *options);

struct run_session *run_session_new(struct engine *engine, const struct run_session_plan *plan,
				    run_session_listener *listener, void *arg);
/* Frees the results too. The session must have ended, or have been stopped. */
void run_session_free(struct run_session **session);

void engine_start_run_sessions(struct engine *engine, struct run_session *const *sessions,
			       size_t count);
/* Brings each session's progress up to date for the last time. No listener is called for that. */
void engine_stop_run_sessions(struct engine *engine, struct run_session *const *sessions,
			      size_t count);

/* The pointer is valid for the session's life. */
const struct run_session_progress *run_session_progress(const struct run_session *session);

#endif
