// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's half of a policy: a session for each path, and the choice among the paths. So
 * a break is found, and its traffic is detoured, however long the main thread is busy.
 *
 * One call carries all that the two halves tell each other. The main thread brings the policy as it
 * is now, and takes back the choice and what has happened since the last call.
 */

#ifndef PSID_ENGINE_POLICY_SESSION_H
#define PSID_ENGINE_POLICY_SESSION_H

#include "pathd_psid/engine/measurement.h"
#include "pathd_psid/health/incident.h"

struct policy_settings {
	struct monitor_options monitor;
	struct measurement_options measure;
	struct failover_options protect;
	/* Some line gives the policy, or one of its paths, a PSID. */
	bool has_psids;
	/* A file has just given the policy its first path, and a "protect" line may follow. */
	bool is_being_read;
};

struct policy_session;

/* "has_event" runs on the main thread when the policy needs an update, and must make no call. */
struct policy_session *policy_session_new(struct engine *engine, const struct policy_key *key,
					  void (*has_event)(void *arg), void *arg);
/* The session's last update must have had no snapshot. */
void policy_session_free(struct policy_session **session);

struct traffic_move {
	struct policy_key key;
	enum move_reason reason;
	/* While a policy is withdrawn, its traffic is on none of its paths. */
	bool has_from;
	uint32_t from_preference;
	bool has_to;
	uint32_t to_preference;
	/* This counts the policy's moves, this one included. The main thread fills it in. */
	uint32_t moves;
};

struct path_event {
	struct path_key key;
	struct monitor_changes changes;
};

/* What the egress has answered a path with "label auto". The label may be MPLS_LABEL_NONE. */
struct path_lease {
	uint32_t preference;
	mpls_label_t label;
	enum lease_status status;
};

struct policy_update {
	struct policy_session *session;
	/*
	 * The call takes this over, and marks in it the paths that are active, failed, withheld and
	 * unconfirmed. It is NULL if pathd has no such policy.
	 */
	struct policy_snapshot *snapshot;
	struct policy_settings settings;
	/* There is one of these for each of the snapshot's paths. */
	const struct path_counter *counters;
	bool config_is_at_rest;

	/* The call fills in the rest. Moves that have undone each other since the last call are none. */
	struct failover failover;
	struct traffic_move move;
	/* These darrs are the caller's to free. The second has incidents that have begun or become final. */
	struct path_event *events;
	struct incident *incidents;
	/* So is this one. A label reaches the traffic only by a later snapshot that has it. */
	struct path_lease *leases;
	double probes_per_second;
	struct policy_snapshot *replaced;
};

void engine_update_policies(struct engine *engine, struct policy_update *updates, size_t count);

struct path_query {
	/* This may be NULL. */
	const struct policy_session *session;
	uint32_t preference;
	/* The call fills in the rest, which must start as zeros. */
	struct monitor_options monitor_options;
	struct monitor monitor;
	/* An S-BFD reflector may have asked for a longer interval than the options have. */
	uint32_t interval_in_force_msec;
	struct ways_tag silent_ways;
	bool is_detoured, is_duplicating, redirect_is_refused;
	enum merge_status merge_status;
	bool is_measured;
	/* This is NULL if the path's traffic is not counted. */
	const struct tx_count *tx_count;
	struct measurement_options measurement_options;
	struct measurement_figures figures;
	struct incident_totals incidents;
};

void engine_read_paths(struct engine *engine, struct path_query *queries, size_t count);

struct path_period {
	struct path_key key;
	struct period period;
};

struct history_query {
	const struct policy_session *session;
	/* Only the latest so many of each path's periods are wanted. */
	size_t periods_max;
	/* The call adds to these darrs the periods, and the incidents that no update has made final. */
	struct path_period **periods;
	struct incident **incidents;
};

void engine_read_history(struct engine *engine, struct history_query *queries, size_t count);

/* Zeroes the counts of packets and of incidents. */
void engine_clear_measurements(struct engine *engine, struct policy_session *const *sessions,
			       size_t count);

#endif
