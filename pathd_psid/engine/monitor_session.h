// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's half of a monitor. A watch probes one path without end and keeps its health,
 * so a break is found, and its time is recorded, however long the main thread is busy.
 */

#ifndef PSID_ENGINE_MONITOR_SESSION_H
#define PSID_ENGINE_MONITOR_SESSION_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/health/failover.h"

/* A watch keeps this many changes for a busy main thread. Of more, it keeps the latest. */
#define MONITOR_CHANGES_MAX 8

struct monitor_change {
	enum health_state state;
	mpls_label_t psid;
	/* If the state is down, this is the probe that decided it. */
	struct echo_result cause;
};

struct monitor_changes {
	/* This many earlier changes were dropped to make room. */
	uint32_t missed;
	uint32_t count;
	struct monitor_change oldest_first[MONITOR_CHANGES_MAX];
};

/*
 * Runs on the main thread. "changes" lies in the watch, and is gone if that is freed. There are no
 * changes if only the kind of failure, or the egress's word on the PSID, is new.
 */
typedef void monitor_listener(void *arg, const struct monitor_changes *changes);

struct monitor_session;

/* The watch probes once engine_set_monitors() has given it an interval. */
struct monitor_session *monitor_session_new(struct engine *engine, const struct path_key *key,
					    monitor_listener *listener, void *arg);
/* The watch must have been stopped. */
void monitor_session_free(struct monitor_session **monitor_session);

struct monitor_options {
	/* Zero stops the watch, and drops the changes that it has not yet reported. */
	uint32_t interval_msec;
	uint8_t multiplier;
	/* This is the size of the probes' IP packets. With zero, they are not padded. */
	uint16_t size;
};

struct monitor_setting {
	struct monitor_session *monitor_session;
	struct monitor_options options;
};

/* A watch starts afresh if its interval, its size or its path has changed. */
void engine_set_monitors(struct engine *engine, const struct monitor_setting *settings,
			 size_t count);

/* What the egress has said last about the path's present PSID. */
enum psid_confirmation {
	PSID_UNTRIED,
	PSID_CONFIRMED,
	PSID_REFUSED,
};

struct monitor_status {
	/* The health is that of the path as it is here. */
	struct psid_path path;
	struct health health;
	/* While the path is down, this is the latest probe that failed. */
	struct echo_result cause;
	/* While the path is up, this is the source of the latest reply that confirmed it. */
	struct ipaddr confirmed_by;
	/* This is set while the path is down. */
	enum failure_kind failure;
	enum psid_confirmation psid_confirmation;
	/* The path has been down for a fault of its own, and not just until its PSID was bound. */
	bool was_down;
};

/* Returns the health of a path that pathd may have changed since the watch last looked at it. */
struct health monitor_health_of(const struct monitor_status *status, const struct psid_path *path);

struct monitor_query {
	const struct monitor_session *monitor_session;
	/* The call fills this in. */
	struct monitor_status status;
};

void engine_read_monitors(struct engine *engine, struct monitor_query *queries, size_t count);

#endif
