// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts a path together from pathd's policy, the module's configuration and the kernel's state, as
 * they are at this moment. Nothing is cached, and nothing is changed.
 */

#ifndef PSID_HEADEND_PATH_LOOKUP_H
#define PSID_HEADEND_PATH_LOOKUP_H

#include "pathd_psid/headend/policy.h"
#include "pathd_psid/headend/settings.h"
#include "pathd_psid/kernel/netlink/neighbour_cache.h"

/* What the parts of the main thread share. */
struct policy_context {
	struct engine *engine;
	const struct settings *settings;
	const struct config_rest *rest;
	struct policies *policies;
	/* These two are the main thread's caches. */
	const struct kernel_state *kernel;
	struct neighbour_cache *neighbours;
};

struct own_addresses path_own_addresses(const struct policy_context *context);

/* These two always fill in the path. If there is none, its fault says why. */
void path_look_up(const struct policy_context *context, const struct path_key *key,
		  struct psid_path *path);
void path_look_up_active(const struct policy_context *context, const struct policy_key *key,
			 struct psid_path *path);

/*
 * Looks up a policy's selected path, and leaves the kernel out. "summary" is empty if pathd has no
 * such policy.
 */
void path_look_up_stack(const struct policy_context *context, const struct policy_key *key,
			struct psid_path *path, struct policy_summary *summary);

typedef void (*path_visitor)(const struct psid_path *path, void *arg);

/* Visits a policy's candidate paths, with a PSID or not, from the highest preference down. */
void path_visit_candidates(const struct policy_context *context, const struct policy_key *key,
			   path_visitor visit, void *arg);

/* Returns whether pathd has chosen this path, and protection has not because it has no PSID. */
bool path_is_passed_over(const struct policy *policy, const struct psid_path *path);

/* Visits the paths that "show" has, and every PSID that has no path, in the order of their keys. */
void path_visit_all(const struct policy_context *context, path_visitor visit, void *arg);

/*
 * Returns a new snapshot of a policy's paths, with pathd's own choice as the active one, or NULL if pathd
 * has no such policy.
 */
struct policy_snapshot *path_snapshot_policy(const struct policy_context *context,
					     const struct policy_key *key,
					     struct policy_summary *summary);

#endif
