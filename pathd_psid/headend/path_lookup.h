// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts a path together from pathd's policy, the module's configuration and the kernel's state, as
 * they are at this moment. Nothing is cached, and nothing is changed.
 */

#ifndef PSID_HEADEND_PATH_LOOKUP_H
#define PSID_HEADEND_PATH_LOOKUP_H

#include "pathd_psid/frr/policies.h"
#include "pathd_psid/headend/policy_config.h"
#include "pathd_psid/headend/settings.h"
#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/router/policy_table.h"

struct policy_context {
	const struct settings *settings;
	struct policy_configs *configs;
	/* This is the main thread's copy. */
	const struct kernel_state *kernel;
};

struct own_addresses path_own_addresses(const struct policy_context *context);

/* These two always fill in the path. If there is none, its fault says why. */
void path_look_up(const struct policy_context *context, const struct path_key *key,
		  struct psid_path *path);
void path_look_up_active(const struct policy_context *context, const struct policy_key *key,
			 struct psid_path *path);

/*
 * Looks up only what decides the stack of a policy's active path, and leaves the headend address
 * and the kernel out. "summary" is empty if pathd has no such policy.
 */
void path_look_up_stack(const struct policy_context *context, const struct policy_key *key,
			struct psid_path *path, struct policy_summary *summary);

typedef void (*path_visitor)(const struct psid_path *path, void *arg);

/* Visits a policy's candidate paths, with a PSID or not, from the highest preference down. */
void path_visit_candidates(const struct policy_context *context, const struct policy_key *key,
			   path_visitor visit, void *arg);

/*
 * Returns whether a path is shown and monitored: it has a PSID, or it carries the traffic of a
 * policy that has some. Without the second kind, sound standby paths would hide unchecked traffic.
 */
bool path_is_monitored(const struct policy_config *config, const struct psid_path *path);

/* Visits every such path, and every PSID that has no path, in the order of their keys. */
void path_visit_all(const struct policy_context *context, path_visitor visit, void *arg);

/* Returns a new snapshot of a policy's paths, or NULL if pathd has no such policy. */
struct policy_snapshot *path_snapshot_policy(const struct policy_context *context,
					     const struct policy_key *key);

#endif
