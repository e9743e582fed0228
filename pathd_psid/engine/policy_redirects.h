// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Makes the kernel follow the choice of a policy's path at once. The traffic of a failed path takes a detour
 * by the selected one, and with "duplicate", the selected path and a second one get copies of each other's.
 * Nothing here knows on which path zebra and bgpd have the traffic, so each path is set for any that it gets.
 */

#ifndef PSID_ENGINE_POLICY_REDIRECTS_H
#define PSID_ENGINE_POLICY_REDIRECTS_H

#include "pathd_psid/engine/path_session.h"
#include "pathd_psid/router/policy_table.h"

struct redirect_input {
	const struct kernel_state *kernel;
	const struct policy_snapshot *snapshot;
	/* This darr has a session for each of the snapshot's paths, and may have some whose paths are gone. */
	struct path_session **paths;
	/* This is NULL unless protection has selected a path. */
	struct path_session *selected;
	bool duplicates;
};

/* "former" is for the labels and next hops that the paths have had before. */
void policy_redirects_update(const struct redirect_input *input, struct redirect *former);

#endif
