// SPDX-License-Identifier: GPL-2.0-or-later
/* What it takes to probe a policy's path. Both threads use these, each on its own copy of it. */

#ifndef PSID_ENGINE_PATH_PROBE_H
#define PSID_ENGINE_PATH_PROBE_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/router/path.h"

/* Returns the fault that keeps a probe with these options off the path, or PATH_OK. */
enum path_fault path_fault_for(const struct psid_path *path, const struct echo_options *options);

/* Fills in all of the target but its source. The FEC is that of the path's PSID. */
void path_aim(const struct psid_path *path, struct echo_target *target);

/*
 * Returns NULL, or why a ping that started on "before" cannot go on now that the path is "now".
 * With "as_active", the ping is of the policy's active path, and ends when another takes over.
 */
const char *path_change_error(const struct psid_path *before, const struct psid_path *now,
			      bool as_active);

#endif
