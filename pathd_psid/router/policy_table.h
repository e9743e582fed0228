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
#include "pathd_psid/router/router_access.h"

PREDECL_RBTREE_UNIQ(policy_snapshots);
struct policy_snapshot {
	struct policy_snapshots_item item;
	struct policy_key key;
	/*
	 * These are all the policy's candidate paths, with a PSID or not. Their faults leave the
	 * kernel out, because the kernel's state is checked each time that a path is looked up.
	 */
	size_t path_count;
	struct psid_path paths[];
};

struct policy_snapshot *policy_snapshot_new(const struct policy_key *key, size_t path_count);
void policy_snapshot_free(struct policy_snapshot **snapshot);
bool policy_snapshot_equal(const struct policy_snapshot *a, const struct policy_snapshot *b);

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
/* Returns the snapshot after "previous" in the order of their keys, or the first for NULL. */
const struct policy_snapshot *policy_table_next(const struct policy_table *table,
						const struct policy_snapshot *previous);

/* Copies a path and checks it against the kernel. A path that the table lacks gets a fault. */
void policy_table_look_up(const struct policy_table *table, const struct kernel_state *kernel,
			  const struct path_key *key, struct psid_path *path);

/* Returns whether the table has this path, which the kernel's check has found sound, as it is. */
bool policy_table_has_path(const struct policy_table *table, const struct psid_path *path);

/* See "find_return_path" in struct router_access. */
bool policy_table_find_return_path(const struct policy_table *table,
				   const struct kernel_state *kernel,
				   const struct path_identity *wanted, bool exactly,
				   struct return_path *found);

#endif
