// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/router/policy_table.h"

DEFINE_MTYPE_STATIC(PSID, POLICY_TABLE, "PSID policy table");
DEFINE_MTYPE_STATIC(PSID, POLICY_SNAPSHOT, "PSID policy snapshot");

static int compare_snapshots(const struct policy_snapshot *a, const struct policy_snapshot *b)
{
	return policy_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(policy_snapshots, struct policy_snapshot, item, compare_snapshots);

struct policy_table {
	struct policy_snapshots_head snapshots;
};

struct policy_snapshot *policy_snapshot_new(const struct policy_key *key, size_t path_count)
{
	struct policy_snapshot *snapshot = XCALLOC(
		MTYPE_POLICY_SNAPSHOT, sizeof(*snapshot) + path_count * sizeof(*snapshot->paths));

	snapshot->key = *key;
	snapshot->path_count = path_count;
	return snapshot;
}

void policy_snapshot_free(struct policy_snapshot **snapshot)
{
	XFREE(MTYPE_POLICY_SNAPSHOT, *snapshot);
}

/* The policy's name is left out, since no probe and no reply depends on it. */
static bool probes_alike(const struct psid_path *a, const struct psid_path *b)
{
	return a->active == b->active && a->withheld == b->withheld &&
	       a->policy_status == b->policy_status && a->fault == b->fault &&
	       a->psid_fault == b->psid_fault && a->psid == b->psid &&
	       a->binding_sid == b->binding_sid && path_is_unchanged(a, b);
}

const struct psid_path *policy_snapshot_active(const struct policy_snapshot *snapshot)
{
	for_each_path (snapshot, path)
		if (path->active)
			return path;
	return NULL;
}

const struct psid_path *policy_snapshot_selected(const struct policy_snapshot *snapshot)
{
	for_each_path (snapshot, path)
		if (path_is_selected(path))
			return path;
	return NULL;
}

const struct psid_path *policy_snapshot_path(const struct policy_snapshot *snapshot,
					     uint32_t preference)
{
	for_each_path (snapshot, path)
		if (path->key.preference == preference)
			return path;
	return NULL;
}

bool policy_snapshot_has_labels(const struct policy_snapshot *snapshot)
{
	for_each_path (snapshot, path)
		if (path->labels.count)
			return true;
	return false;
}

struct policy_table *policy_table_new(void)
{
	struct policy_table *table = XCALLOC(MTYPE_POLICY_TABLE, sizeof(*table));

	policy_snapshots_init(&table->snapshots);
	return table;
}

void policy_table_free(struct policy_table **table)
{
	struct policy_snapshot *snapshot;

	while ((snapshot = policy_snapshots_pop(&(*table)->snapshots)))
		policy_snapshot_free(&snapshot);
	policy_snapshots_fini(&(*table)->snapshots);
	XFREE(MTYPE_POLICY_TABLE, *table);
}

const struct policy_snapshot *policy_table_find(const struct policy_table *table,
						const struct policy_key *key)
{
	return policy_snapshots_const_find(&table->snapshots,
					   &(struct policy_snapshot){ .key = *key });
}

const struct policy_snapshot *policy_table_first_toward(const struct policy_table *table,
							const struct ipaddr *endpoint)
{
	const struct policy_snapshot *first = policy_snapshots_const_find_gteq(
		&table->snapshots, &(struct policy_snapshot){ .key.endpoint = *endpoint });

	return first && ipaddr_is_same(&first->key.endpoint, endpoint) ? first : NULL;
}

struct policy_snapshot *policy_table_replace(struct policy_table *table,
					     const struct policy_key *key,
					     struct policy_snapshot *snapshot)
{
	struct policy_snapshot *old =
		policy_snapshots_find(&table->snapshots, &(struct policy_snapshot){ .key = *key });

	if (old)
		policy_snapshots_del(&table->snapshots, old);
	if (snapshot)
		policy_snapshots_add(&table->snapshots, snapshot);
	return old;
}

void policy_table_look_up(const struct policy_table *table, const struct kernel_state *kernel,
			  const struct path_key *key, struct psid_path *path)
{
	const struct policy_snapshot *snapshot = policy_table_find(table, &key->policy);
	const struct psid_path *found = policy_snapshot_path(snapshot, key->preference);

	if (found) {
		*path = *found;
		check_installed(kernel, path);
		return;
	}
	*path = (struct psid_path){
		.key = *key,
		.fault = snapshot ? PATH_NO_CANDIDATE : PATH_NO_POLICY,
		.psid = MPLS_LABEL_NONE,
		.binding_sid = MPLS_LABEL_NONE,
	};
}

bool policy_table_has_path(const struct policy_table *table, const struct psid_path *path)
{
	const struct psid_path *found = policy_snapshot_path(
		policy_table_find(table, &path->key.policy), path->key.preference);

	return found && path_first_fault(path) == PATH_OK && probes_alike(found, path);
}

bool policy_table_find_return_path(const struct policy_table *table,
				   const struct kernel_state *kernel,
				   const struct path_identity *wanted, bool exactly,
				   struct return_path *found)
{
	const struct policy_key key = { wanted->color, wanted->endpoint };
	const struct policy_snapshot *snapshot = policy_table_find(table, &key);
	bool has_one = false;

	for (size_t i = 0; snapshot && i < snapshot->path_count; i++) {
		struct psid_path path = snapshot->paths[i];

		if (exactly ? !path_identity_equal(&path.identity, wanted) : !path.active)
			continue;
		check_installed(kernel, &path);

		/* Of several paths with the identity, take the active one, or else the first. */
		if (path_first_fault(&path) == PATH_OK && (!has_one || path.active)) {
			*found = (struct return_path){ path.identity, path.labels,
						       path_binding_sid_for_probes(&path) };
			has_one = true;
		}
	}
	return has_one;
}
