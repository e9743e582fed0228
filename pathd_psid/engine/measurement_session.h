// SPDX-License-Identifier: GPL-2.0-or-later
/* The part of a path's session that sends test packets, and keeps the path's delay and loss. */

#ifndef PSID_ENGINE_MEASUREMENT_SESSION_H
#define PSID_ENGINE_MEASUREMENT_SESSION_H

#include "pathd_psid/engine/count_session.h"

/* The owner sets the first four members, and leaves the rest as zeros. */
struct measurement_session {
	struct packet_loop *loop;
	/* This is called after each test packet and each period, and must not stop the session. */
	void (*measured)(void *arg);
	void *arg;
	const struct psid_path *path;

	struct measurement_options options;
	struct path_counter counter;
	struct link_watcher link_watcher;
	struct counted_path counted;
	struct stamp_figures figures;
	struct quality quality;
	/* The delays and the quality are those of these labels. */
	struct label_list labels;
	/* The slot had these counts when the measurement began or was cleared. */
	struct tx_counter start;

	/* This is NULL, or a static text of why this router drops the path's traffic before it is counted. */
	const char *outage;
	/* While there is an outage, the kernel's tables show it, and not just a test packet. */
	bool outage_is_in_tables;
	uint64_t last_reflected_usec;
	/* A test packet that left before this time may have met a break. */
	uint64_t silent_until_usec;
};

/* Starts, changes or stops the measurement. */
void measurement_session_set(struct measurement_session *session,
			     const struct measurement_options *options,
			     struct path_counter counter);

/* Brings the quality up to date. "is_down" is the monitor's verdict. */
void measurement_session_judge(struct measurement_session *session, bool is_down);

struct measurement_figures measurement_session_read(const struct measurement_session *session);
void measurement_session_clear(struct measurement_session *session);

#endif
