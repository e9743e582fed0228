// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A snapshot of each policy's paths, for the packet thread, which must not read pathd's own data.
 * A snapshot never changes once it is in the table: a new one takes its place.
 */

#ifndef PSID_ROUTER_POLICY_TABLE_H
#define PSID_ROUTER_POLICY_TABLE_H

#include "lib/typesafe.h"

#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/router/path.h"

PREDECL_RBTREE_UNIQ(policy_snapshots);
struct policy_snapshot {
	struct policy_snapshots_item item;
	struct policy_key key;
	mpls_label_t binding_sid;
	/* This is the preference of the path that pathd has chosen, if it has chosen one. */
	uint32_t best_preference;
	/* This is the redirect of labels and next hops that the paths have had before. See struct psid_path. */
	uint32_t former_redirect_id;
	/* The policy is monitored, and no probe of any of its paths gets a reply. */
	bool is_silent;
	/*
	 * These are all the policy's candidate paths, with a PSID or not. Their faults leave the
	 * kernel out, because the kernel's state is checked each time that a path is looked up.
	 */
	size_t path_count;
	struct psid_path paths[];
};

struct policy_snapshot *policy_snapshot_new(const struct policy_key *key, size_t path_count);
void policy_snapshot_free(struct policy_snapshot **snapshot);

/* These three return NULL if there is no such path, or no snapshot. */
const struct psid_path *policy_snapshot_active(const struct policy_snapshot *snapshot);
const struct psid_path *policy_snapshot_selected(const struct policy_snapshot *snapshot);
const struct psid_path *policy_snapshot_path(const struct policy_snapshot *snapshot,
					     uint32_t preference);

bool policy_snapshot_has_labels(const struct policy_snapshot *snapshot);

#define for_each_path(snapshot, path)                                                    \
	for (typeof(&(snapshot)->paths[0]) path = (snapshot) ? (snapshot)->paths : NULL; \
	     path && path != (snapshot)->paths + (snapshot)->path_count; path++)

struct policy_table;

struct policy_table *policy_table_new(void);
/* Frees the table's snapshots too. */
void policy_table_free(struct policy_table **table);

/* Takes the snapshot over, or with NULL removes the policy. Returns the old snapshot, or NULL. */
struct policy_snapshot *policy_table_replace(struct policy_table *table,
					     const struct policy_key *key,
					     struct policy_snapshot *snapshot);

const struct policy_snapshot *policy_table_find(const struct policy_table *table,
						const struct policy_key *key);

/* Returns the policy of the lowest colour that has this endpoint, or NULL. */
const struct policy_snapshot *policy_table_first_toward(const struct policy_table *table,
							const struct ipaddr *endpoint);

/* Copies a path and checks it against the kernel. A path that the table lacks gets a fault. */
void policy_table_look_up(const struct policy_table *table, const struct kernel_state *kernel,
			  const struct path_key *key, struct psid_path *path);

/* Returns whether the table has this path, which the kernel's check has found sound, as it is. */
bool policy_table_has_path(const struct policy_table *table, const struct psid_path *path);

/* A path of this router's that can carry a reply. */
struct return_path {
	struct path_identity identity;
	/* These end with the PSID. */
	struct label_list labels;
	/* The reply may be sent under this label in place of "labels", unless it is MPLS_LABEL_NONE. */
	mpls_label_t binding_sid;
};

/*
 * Finds the active path of the policy that has the colour and the endpoint of "wanted". With
 * "exactly", it finds the path that has that very identity. The path must be sound.
 */
bool policy_table_find_return_path(const struct policy_table *table,
				   const struct kernel_state *kernel,
				   const struct path_identity *wanted, bool exactly,
				   struct return_path *found);

#endif
