// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/id_alloc.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/stamp_ends.h"
#include "pathd_psid/headend/measurements.h"
#include "pathd_psid/headend/tx_classifier.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, MEASUREMENTS, "PSID measurement list");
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

struct measurements {
	struct engine *engine;
	const struct policy_context *context;
	struct tx_classifier *matches;

	struct measured_paths_head paths;
	/* These give out the lowest free number, from 1. The PSIDs' slots lie above the paths'. */
	struct id_alloc *path_slots;
	struct id_alloc *psid_slots;
	bool has_lines;
	bool has_sender;
	struct task t_update, t_refresh;
};

/* The interval is zero if the policy is not measured. */
static struct measurement_options options_of(const struct measurements *measurements,
					     const struct policy_key *key)
{
	const struct policy_config *config = policy_config_find(measurements->context->configs,
								key);

	if (!config)
		return (struct measurement_options){};
	if (config->pce_measure.interval_msec && policy_is_from_pce(key))
		return config->pce_measure;
	return config->measure;
}

static struct measured_path *find(const struct measurements *measurements,
				  const struct path_key *key)
{
	return (struct measured_path *)measured_paths_const_find(
		&measurements->paths, &(struct measured_path){ .key = *key });
}

const struct measured_path *measurements_find(const struct measurements *measurements,
					      const struct path_key *key)
{
	return find(measurements, key);
}

/* Returns the PSID that another measured path of the policy has too, or else a new one. */
static struct measured_psid *psid_for(struct measurements *measurements,
				      const struct psid_path *path)
{
	struct measured_path first = { .key.policy = path->key.policy }, *other;
	struct measured_psid *psid;

	for (other = measured_paths_find_gteq(&measurements->paths, &first);
	     other && !policy_key_compare(&other->key.policy, &path->key.policy);
	     other = measured_paths_next(&measurements->paths, other))
		if (other->psid->label == path->psid)
			return other->psid;

	psid = XCALLOC(MTYPE_MEASURED_PSID, sizeof(*psid));
	psid->label = path->psid;
	psid->tx_count.slot = STAMP_SESSIONS_MAX + idalloc_allocate(measurements->psid_slots);
	return psid;
}

static struct measured_path *add_path(struct measurements *measurements,
				      const struct psid_path *path)
{
	struct measured_path *added = XCALLOC(MTYPE_MEASURED_PATH, sizeof(*added));

	added->key = path->key;
	added->psid = psid_for(measurements, path);
	added->psid->paths++;
	added->slot = idalloc_allocate(measurements->path_slots);
	added->measurement_session = measurement_session_new(measurements->engine, &path->key,
							     added->slot, &added->psid->tx_count);
	measured_paths_add(&measurements->paths, added);
	return added;
}

static void remove_unwanted(struct measurements *measurements)
{
	struct measured_psid **unused = NULL;
	struct measurement_setting *stops = NULL;
	struct measured_path *path;

	frr_each (measured_paths, &measurements->paths, path) {
		if (path->is_wanted)
			continue;
		*darr_append(stops) = (struct measurement_setting){ path->measurement_session };
		if (!--path->psid->paths)
			*darr_append(unused) = path->psid;
	}
	if (!stops)
		return;
	tx_classifier_forget_unwanted(measurements->matches);
	engine_set_measurement_sessions(measurements->engine, stops, darr_len(stops));

	frr_each_safe (measured_paths, &measurements->paths, path) {
		if (path->is_wanted)
			continue;
		measured_paths_del(&measurements->paths, path);
		idalloc_free(measurements->path_slots, path->slot);
		measurement_session_free(&path->measurement_session);
		XFREE(MTYPE_MEASURED_PATH, path);
	}
	for (size_t i = 0; i < darr_len(unused); i++) {
		idalloc_free(measurements->psid_slots,
			     unused[i]->tx_count.slot - STAMP_SESSIONS_MAX);
		XFREE(MTYPE_MEASURED_PSID, unused[i]);
	}
	darr_free(stops);
	darr_free(unused);
}

/* Returns a darr of every published path that has a PSID, and marks the measured ones as wanted. */
static struct classified_path *list_paths(struct measurements *measurements)
{
	const struct policy_snapshot *policy = NULL;
	struct classified_path *owners = NULL;
	struct measured_path *measured;

	frr_each (measured_paths, &measurements->paths, measured)
		measured->is_wanted = false;

	while (measurements->has_lines &&
	       (policy = policy_table_next(engine_policies(measurements->engine), policy))) {
		struct measurement_options options = options_of(measurements, &policy->key);

		for (const struct psid_path *path = policy->paths;
		     path != policy->paths + policy->path_count; path++) {
			if (path->psid == MPLS_LABEL_NONE)
				continue;
			*darr_append(owners) = (struct classified_path){ path };
			measured = find(measurements, &path->key);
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
static void add_missing(struct measurements *measurements, struct classified_path *owners)
{
	struct classified_path *owner;

	darr_foreach_p (owners, owner) {
		struct measurement_options options = options_of(measurements,
								&owner->path->key.policy);
		struct measured_path *measured = find(measurements, &owner->path->key);

		if (!measured && options.interval_msec &&
		    measured_paths_count(&measurements->paths) < STAMP_SESSIONS_MAX) {
			measured = add_path(measurements, owner->path);
			measured->is_wanted = true;
		}
		if (measured && measured->is_wanted) {
			measured->options = options;
			measured->psid->reason = tx_counters_unavailable_reason();
			owner->measured = measured;
		}
	}
}

/* Only a path that puts its PSID on traffic has matches. */
static void keep_those_with_labels(struct classified_path **owners)
{
	struct classified_path *kept = NULL, *owner;

	darr_foreach_p (*owners, owner)
		if (path_carries_psid(owner->path))
			*darr_append(kept) = *owner;
	darr_free(*owners);
	*owners = kept;
}

/* The sender has its sockets only while some path is measured. */
static void keep_sender(struct measurements *measurements)
{
	struct socket_pair sockets = NO_SOCKET_PAIR;
	bool is_wanted = measured_paths_count(&measurements->paths);

	if (is_wanted == measurements->has_sender || (is_wanted && !socket_pair_open(&sockets, 0)))
		return;
	engine_set_stamp_sender(measurements->engine, &sockets);
	measurements->has_sender = is_wanted;
}

static void apply_settings(struct measurements *measurements)
{
	struct measurement_setting *settings = NULL;
	struct measured_path *path;

	frr_each (measured_paths, &measurements->paths, path) {
		struct measurement_setting setting = { path->measurement_session, path->options,
						       !path->psid->reason };

		if (!measurement_options_equal(&setting.options, &path->applied.options) ||
		    setting.is_counted != path->applied.is_counted)
			*darr_append(settings) = path->applied = setting;
	}
	engine_set_measurement_sessions(measurements->engine, settings, darr_len(settings));
	darr_free(settings);
}

static void update(struct measurements *measurements, bool asks_neighbours)
{
	struct classified_path *owners = list_paths(measurements);

	add_missing(measurements, owners);
	remove_unwanted(measurements);
	add_missing(measurements, owners);
	keep_those_with_labels(&owners);
	tx_classifier_update(measurements->matches, owners, asks_neighbours);
	darr_free(owners);

	keep_sender(measurements);
	if (measurements->has_sender)
		apply_settings(measurements);
	task_cancel(&measurements->t_update);
	if (measured_paths_count(&measurements->paths))
		task_run_within(&measurements->t_refresh, SECONDS(REFRESH_SECONDS));
}

static void on_refresh(void *arg)
{
	update(arg, true);
}

static void on_update(void *arg)
{
	update(arg, false);
}

void measurements_update_soon(struct measurements *measurements)
{
	if (measurements->has_lines)
		task_run_within(&measurements->t_update, MSEC(UPDATE_DELAY_MSEC));
}

void measurements_follow_commit(struct measurements *measurements)
{
	struct policy_config *config = NULL;

	measurements->has_lines = false;
	while (!measurements->has_lines &&
	       (config = policy_config_next(measurements->context->configs, config)))
		measurements->has_lines = config->measure.interval_msec ||
					  config->pce_measure.interval_msec;
	if (measurements->has_lines || measured_paths_count(&measurements->paths))
		update(measurements, false);
}

const char *measurements_failure_reason(const struct measurements *measurements,
					const struct psid_path *path)
{
	if (!path_carries_psid(path) || !options_of(measurements, &path->key.policy).interval_msec)
		return NULL;
	if (!find(measurements, &path->key) &&
	    measured_paths_count(&measurements->paths) == STAMP_SESSIONS_MAX)
		return "4096 other paths are measured, which is the limit; remove \"path-segment measure\" from some";
	if (find(measurements, &path->key) && !measurements->has_sender)
		return "pathd cannot open a socket for STAMP; check its limit on open files";
	return NULL;
}

void measurements_clear(struct measurements *measurements)
{
	struct measurement_query *queries = NULL;
	struct measured_path *path;

	frr_each (measured_paths, &measurements->paths, path)
		darr_append(queries)->measurement_session = path->measurement_session;
	engine_clear_measurement_sessions(measurements->engine, queries, darr_len(queries));
	darr_free(queries);
}

struct measurements *measurements_new(struct engine *engine, const struct policy_context *context)
{
	struct measurements *measurements = XCALLOC(MTYPE_MEASUREMENTS, sizeof(*measurements));

	*measurements = (struct measurements){ engine, context,
					       tx_classifier_new(context->kernel) };
	measurements->t_update = (struct task){ on_update, measurements };
	measurements->t_refresh = (struct task){ on_refresh, measurements };
	measured_paths_init(&measurements->paths);
	measurements->path_slots = idalloc_new("PSID measured paths");
	measurements->psid_slots = idalloc_new("PSID measured labels");
	return measurements;
}

void measurements_free(struct measurements **measurements)
{
	(*measurements)->has_lines = false;
	update(*measurements, false);
	task_cancel(&(*measurements)->t_refresh);
	tx_classifier_free(&(*measurements)->matches);
	idalloc_destroy((*measurements)->path_slots);
	idalloc_destroy((*measurements)->psid_slots);
	measured_paths_fini(&(*measurements)->paths);
	XFREE(MTYPE_MEASUREMENTS, *measurements);
}
