// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that the packet thread keeps for one candidate path. The session outlasts its path until the
 * configuration is at rest, because a reload may remove a path and add it again.
 */

#ifndef PSID_ENGINE_PATH_SESSION_H
#define PSID_ENGINE_PATH_SESSION_H

#include "pathd_psid/engine/incident_tracker.h"
#include "pathd_psid/engine/lease_session.h"
#include "pathd_psid/engine/merge_session.h"
#include "pathd_psid/engine/redirect.h"

struct path_session {
	uint32_t preference;
	/* Protection has taken the traffic off the path. */
	bool failed;
	/*
	 * The path has a "drain" line. The second is set from its removal until the traffic has
	 * returned.
	 */
	bool is_drained, was_drained;
	/* This PSID was kept off the traffic when the path last had one. Zero stands for none. */
	mpls_label_t withheld_psid;

	/* The interval is zero while the path is not monitored. */
	struct monitor_options options;
	struct probing probing;
	struct monitor monitor;
	struct lease_session leasing;
	struct merge_session merging;
	struct redirect redirect;
	struct measurement_session measurement;
	struct incident_tracker incidents;

	/* This follows each probe and each measurement. "has_changed" is false if it brought no news. */
	void (*probed)(void *arg, bool has_changed);
	void *arg;
};

/* "asked_to_merge" follows each result of the merge session. */
struct path_session *path_session_new(struct packet_loop *loop, uint32_t preference,
				      void (*probed)(void *arg, bool has_changed),
				      void (*asked_to_merge)(void *arg), void *arg);
/* The session must be neither monitoring nor measuring. */
void path_session_free(struct path_session *session);

/*
 * Starts, changes or stops the monitor. It starts afresh if the path or the kind of probe is new.
 * With "is_urgent", traffic may be waiting for its first probe.
 */
void path_session_monitor(struct path_session *session, const struct psid_path *path,
			  const struct monitor_options *options, bool is_urgent);

/* These return whether a probe has confirmed the path's segment list, and whether traffic may carry its PSID. */
bool path_session_confirms_labels(const struct path_session *session, const struct psid_path *path);
bool path_session_confirms_psid(const struct path_session *session, const struct psid_path *path);

/* Returns whether the path is monitored, and this router's own links toward it are all down. */
bool path_session_is_cut_off(const struct path_session *session);
/* Takes such a path down without waiting for lost probes. Returns whether it was not down before. */
bool path_session_fail_if_cut_off(struct path_session *session);

/* Judges the path's quality, and looks for incidents. Returns whether one has begun or become final. */
bool path_session_review(struct path_session *session);

#endif
