// SPDX-License-Identifier: GPL-2.0-or-later
/* Serves the model's state from the views. */

#ifndef PSID_NORTHBOUND_STATE_H
#define PSID_NORTHBOUND_STATE_H

#include "pathd_psid/runs/history.h"
#include "pathd_psid/view/sources.h"

/* Sets the callbacks of every node under "state". The model must be loaded. */
void state_start(struct event_loop *loop, const struct view_sources *sources,
		 const struct history *history);
void state_stop(void);

#endif
