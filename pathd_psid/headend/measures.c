// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/id_alloc.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/stamp_ends.h"
#include "pathd_psid/headend/exit_keeper.h"
#include "pathd_psid/headend/measures.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, MEASURES, "PSID measurement list");
DEFINE_MTYPE_STATIC(PSID, MEASURED_PATH, "PSID measured path");
DEFINE_MTYPE_STATIC(PSID, MEASURED_PSID, "PSID measured label");

/* The kernel's changes to its neighbours are not followed, so they are looked at this often. */
#define REFRESH_SECONDS 1

/* Changes come in bursts. zebra waits for longer than this before it moves any traffic. */
#define UPDATE_DELAY_MSEC 2

static int compare(const struct measured_path *a, const struct measured_path *b)
{
	return path_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(measured_paths, struct measured_path, item, compare);

struct measures {
	struct engine *engine;
	const struct path_finder *finder;
	struct exit_keeper *exits;

	struct measured_paths_head paths;
	/* These give out the lowest free number, from 1. The PSIDs' slots lie above the paths'. */
	struct id_alloc *path_slots;
	struct id_alloc *psid_slots;
	bool has_lines;
	bool has_sender;
	struct task t_update, t_refresh;
};

/* The interval is zero if the policy is not measured. */
static struct gauge_options options_of(const struct measures *measures,
				       const struct policy_key *key)
{
	const struct policy_config *config = policy_config_find(measures->finder->configs, key);

	if (!config)
		return (struct gauge_options){};
	if (config->pce_measure.interval_msec && policy_is_from_pce(key))
		return config->pce_measure;
	return config->measure;
}

static struct measured_path *find(const struct measures *measures, const struct path_key *key)
{
	return (struct measured_path *)measured_paths_const_find(
		&measures->paths, &(struct measured_path){ .key = *key });
}

const struct measured_path *measures_find(const struct measures *measures,
					  const struct path_key *key)
{
	return find(measures, key);
}

/* Returns the PSID that another measured path of the policy has too, or else a new one. */
static struct measured_psid *psid_for(struct measures *measures, const struct psid_path *path)
{
	struct measured_path first = { .key.policy = path->key.policy }, *other;
	struct measured_psid *psid;

	for (other = measured_paths_find_gteq(&measures->paths, &first);
	     other && !policy_key_compare(&other->key.policy, &path->key.policy);
	     other = measured_paths_next(&measures->paths, other))
		if (other->psid->label == path->psid)
			return other->psid;

	psid = XCALLOC(MTYPE_MEASURED_PSID, sizeof(*psid));
	psid->label = path->psid;
	psid->account.slot = STAMP_SESSIONS_MAX + idalloc_allocate(measures->psid_slots);
	return psid;
}

static struct measured_path *add_path(struct measures *measures, const struct psid_path *path)
{
	struct measured_path *added = XCALLOC(MTYPE_MEASURED_PATH, sizeof(*added));

	added->key = path->key;
	added->psid = psid_for(measures, path);
	added->psid->paths++;
	added->slot = idalloc_allocate(measures->path_slots);
	added->gauge = gauge_new(measures->engine, &path->key, added->slot, &added->psid->account);
	measured_paths_add(&measures->paths, added);
	return added;
}

static void remove_unwanted(struct measures *measures)
{
	struct measured_psid **unused = NULL;
	struct gauge_setting *stops = NULL;
	struct measured_path *path;

	frr_each (measured_paths, &measures->paths, path) {
		if (path->is_wanted)
			continue;
		*darr_append(stops) = (struct gauge_setting){ path->gauge };
		if (!--path->psid->paths)
			*darr_append(unused) = path->psid;
	}
	if (!stops)
		return;
	exit_keeper_forget_unwanted(measures->exits);
	engine_set_gauges(measures->engine, stops, darr_len(stops));

	frr_each_safe (measured_paths, &measures->paths, path) {
		if (path->is_wanted)
			continue;
		measured_paths_del(&measures->paths, path);
		idalloc_free(measures->path_slots, path->slot);
		gauge_free(&path->gauge);
		XFREE(MTYPE_MEASURED_PATH, path);
	}
	for (size_t i = 0; i < darr_len(unused); i++) {
		idalloc_free(measures->psid_slots, unused[i]->account.slot - STAMP_SESSIONS_MAX);
		XFREE(MTYPE_MEASURED_PSID, unused[i]);
	}
	darr_free(stops);
	darr_free(unused);
}

/* Returns a darr of every published path that has a PSID, and marks the measured ones as wanted. */
static struct exit_owner *list_paths(struct measures *measures)
{
	const struct policy_snapshot *policy = NULL;
	struct exit_owner *owners = NULL;
	struct measured_path *measured;

	frr_each (measured_paths, &measures->paths, measured)
		measured->is_wanted = false;

	while (measures->has_lines &&
	       (policy = policy_table_next(engine_policies(measures->engine), policy))) {
		struct gauge_options options = options_of(measures, &policy->key);

		for (const struct psid_path *path = policy->paths;
		     path != policy->paths + policy->path_count; path++) {
			if (path->psid == MPLS_LABEL_NONE)
				continue;
			*darr_append(owners) = (struct exit_owner){ path };
			measured = find(measures, &path->key);
			if (measured && options.interval_msec &&
			    measured->psid->label == path->psid)
				measured->is_wanted = true;
		}
	}
	return owners;
}

/*
 * Paths are added before the others are removed, so that a PSID keeps its totals when one path
 * takes another's place. A path whose PSID has changed can be added only afterwards.
 */
static void add_missing(struct measures *measures, struct exit_owner *owners)
{
	struct exit_owner *owner;

	darr_foreach_p (owners, owner) {
		struct gauge_options options = options_of(measures, &owner->path->key.policy);
		struct measured_path *measured = find(measures, &owner->path->key);

		if (!measured && options.interval_msec &&
		    measured_paths_count(&measures->paths) < STAMP_SESSIONS_MAX) {
			measured = add_path(measures, owner->path);
			measured->is_wanted = true;
		}
		if (measured && measured->is_wanted) {
			measured->options = options;
			measured->psid->obstacle = meters_obstacle();
			owner->measured = measured;
		}
	}
}

/* Only a path that puts its PSID on traffic has exits. */
static void keep_those_with_labels(struct exit_owner **owners)
{
	struct exit_owner *kept = NULL, *owner;

	darr_foreach_p (*owners, owner)
		if (path_carries_psid(owner->path))
			*darr_append(kept) = *owner;
	darr_free(*owners);
	*owners = kept;
}

/* The sender has its sockets only while some path is measured. */
static void keep_sender(struct measures *measures)
{
	struct socket_pair sockets = NO_SOCKET_PAIR;
	bool is_wanted = measured_paths_count(&measures->paths);

	if (is_wanted == measures->has_sender || (is_wanted && !socket_pair_open(&sockets, 0)))
		return;
	engine_set_stamp_sender(measures->engine, &sockets);
	measures->has_sender = is_wanted;
}

static void apply_settings(struct measures *measures)
{
	struct gauge_setting *settings = NULL;
	struct measured_path *path;

	frr_each (measured_paths, &measures->paths, path) {
		struct gauge_setting setting = { path->gauge, path->options,
						 !path->psid->obstacle };

		if (!gauge_options_equal(&setting.options, &path->applied.options) ||
		    setting.is_counted != path->applied.is_counted)
			*darr_append(settings) = path->applied = setting;
	}
	engine_set_gauges(measures->engine, settings, darr_len(settings));
	darr_free(settings);
}

static void update(struct measures *measures, bool asks_neighbours)
{
	struct exit_owner *owners = list_paths(measures);

	add_missing(measures, owners);
	remove_unwanted(measures);
	add_missing(measures, owners);
	keep_those_with_labels(&owners);
	exit_keeper_update(measures->exits, owners, asks_neighbours);
	darr_free(owners);

	keep_sender(measures);
	if (measures->has_sender)
		apply_settings(measures);
	task_cancel(&measures->t_update);
	if (measured_paths_count(&measures->paths))
		task_run_within(&measures->t_refresh, SECONDS(REFRESH_SECONDS));
}

static void on_refresh(void *arg)
{
	update(arg, true);
}

static void on_update(void *arg)
{
	update(arg, false);
}

void measures_update_soon(struct measures *measures)
{
	if (measures->has_lines)
		task_run_within(&measures->t_update, MSEC(UPDATE_DELAY_MSEC));
}

void measures_follow_commit(struct measures *measures)
{
	struct policy_config *config = NULL;

	measures->has_lines = false;
	while (!measures->has_lines &&
	       (config = policy_config_next(measures->finder->configs, config)))
		measures->has_lines = config->measure.interval_msec ||
				      config->pce_measure.interval_msec;
	if (measures->has_lines || measured_paths_count(&measures->paths))
		update(measures, false);
}

const char *measures_shortfall(const struct measures *measures, const struct psid_path *path)
{
	if (!path_carries_psid(path) || !options_of(measures, &path->key.policy).interval_msec)
		return NULL;
	if (!find(measures, &path->key) &&
	    measured_paths_count(&measures->paths) == STAMP_SESSIONS_MAX)
		return "4096 other paths are measured, which is the limit; remove \"path-segment measure\" from some";
	if (find(measures, &path->key) && !measures->has_sender)
		return "pathd cannot open a socket for STAMP; check its limit on open files";
	return NULL;
}

void measures_clear(struct measures *measures)
{
	struct gauge_query *queries = NULL;
	struct measured_path *path;

	frr_each (measured_paths, &measures->paths, path)
		darr_append(queries)->gauge = path->gauge;
	engine_clear_gauges(measures->engine, queries, darr_len(queries));
	darr_free(queries);
}

struct measures *measures_new(struct engine *engine,
			      const struct path_finder *finder)
{
	struct measures *measures = XCALLOC(MTYPE_MEASURES, sizeof(*measures));

	*measures = (struct measures){ engine, finder, exit_keeper_new(finder->forwarding) };
	measures->t_update = (struct task){ on_update, measures };
	measures->t_refresh = (struct task){ on_refresh, measures };
	measured_paths_init(&measures->paths);
	measures->path_slots = idalloc_new("PSID measured paths");
	measures->psid_slots = idalloc_new("PSID measured labels");
	return measures;
}

void measures_free(struct measures **measures)
{
	(*measures)->has_lines = false;
	update(*measures, false);
	task_cancel(&(*measures)->t_refresh);
	exit_keeper_free(&(*measures)->exits);
	idalloc_destroy((*measures)->path_slots);
	idalloc_destroy((*measures)->psid_slots);
	measured_paths_fini(&(*measures)->paths);
	XFREE(MTYPE_MEASURES, *measures);
}
