// SPDX-License-Identifier: GPL-2.0-or-later
/* The part of a path's session that sends test packets, and keeps the path's delay and loss. */

#ifndef PSID_ENGINE_MEASUREMENT_SESSION_H
#define PSID_ENGINE_MEASUREMENT_SESSION_H

#include "pathd_psid/engine/measurement.h"
#include "pathd_psid/engine/packet_loop.h"

/* The owner sets the first two members, and leaves the rest as zeros. */
struct measurement_session {
	struct packet_loop *loop;
	const struct psid_path *path;

	struct measurement_options options;
	struct path_counter counter;
	struct stamp_session *stamp;
	struct stamp_figures figures;
	/* The delays are those of these labels. */
	struct label_list labels;
	/* The slot had these counts when the measurement began or was cleared. */
	struct tx_counter start;
};

/* Starts, changes or stops the measurement. */
void measurement_session_set(struct measurement_session *session,
			     const struct measurement_options *options,
			     struct path_counter counter);

struct measurement_figures measurement_session_read(const struct measurement_session *session);
void measurement_session_clear(struct measurement_session *session);

#endif
