// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/id_alloc.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/measurements.h"

DEFINE_MTYPE_STATIC(PSID, MEASUREMENTS, "PSID measurement list");

struct measurements {
	const struct policy_context *context;
	struct tx_classifier *classifier;
	/* These give out the lowest free number, from 1. The PSIDs' slots lie above the paths'. */
	struct id_alloc *path_slots, *psid_slots;
	size_t paths, psids;
	/* Some path has gone without a slot. */
	bool has_shortage;

	/* These two darrs are what the packet thread is about to give back. */
	uint16_t *retired_slots;
	struct tx_count **retired_counts;
	bool is_retired[TX_COUNTERS];
};

/* Returns NULL if no slot is left. */
static struct tx_count *count_for(struct measurements *measurements, struct policy *policy,
				  mpls_label_t psid)
{
	for (size_t i = 0; i < darr_len(policy->tx_counts); i++)
		if (policy->tx_counts[i]->psid == psid)
			return policy->tx_counts[i];
	if (measurements->psids == STAMP_SESSIONS_MAX)
		return NULL;

	measurements->psids++;
	return *darr_append(policy->tx_counts) = tx_count_new(
		       measurements->context->engine, psid,
		       STAMP_SESSIONS_MAX + idalloc_allocate(measurements->psid_slots));
}

/* A path that keeps its PSID keeps its counter, which is taken out of the old ones. */
static struct path_counter counter_for(struct measurements *measurements, struct policy *policy,
				       const struct psid_path *path)
{
	const struct psid_path *old = policy_snapshot_path(policy->snapshot, path->key.preference);
	struct path_counter *kept = old ? &policy->counters[old - policy->snapshot->paths] : NULL;
	struct path_counter counter = {};

	if (kept && kept->slot && old->psid == path->psid) {
		counter = *kept;
		*kept = (struct path_counter){};
	} else if (measurements->paths < STAMP_SESSIONS_MAX &&
		   (path->psid == MPLS_LABEL_NONE ||
		    (counter.count = count_for(measurements, policy, path->psid)))) {
		measurements->paths++;
		counter.slot = idalloc_allocate(measurements->path_slots);
	}
	measurements->has_shortage |= !counter.slot;
	return counter;
}

/* A PSID keeps its totals for as long as it has its line, so they outlast a reload of its only path. */
void measurements_assign(struct measurements *measurements, struct policy *policy,
			 const struct policy_snapshot *next)
{
	bool is_measured = next && policy->settings.measure.interval_msec;
	struct path_counter *counters = NULL, *old;

	for_each_path (next, path)
		*darr_append(counters) = is_measured && (path->psid != MPLS_LABEL_NONE ||
							 policy_measures_without_psid(policy))
						 ? counter_for(measurements, policy, path)
						 : (struct path_counter){};
	darr_foreach_p (policy->counters, old) {
		if (old->slot) {
			measurements->is_retired[old->slot] = true;
			*darr_append(measurements->retired_slots) = old->slot;
		}
	}
	darr_free(policy->counters);
	policy->counters = counters;

	for (size_t i = darr_len(policy->tx_counts); i--;) {
		if (is_measured && policy_has_psid(policy, policy->tx_counts[i]->psid))
			continue;
		measurements->is_retired[policy->tx_counts[i]->slot] = true;
		*darr_append(measurements->retired_counts) = policy->tx_counts[i];
		darr_remove(policy->tx_counts, i);
	}
}

void measurements_prepare(struct measurements *measurements)
{
	if (measurements->retired_slots || measurements->retired_counts)
		tx_classifier_forget(measurements->classifier, measurements->is_retired);
}

void measurements_release(struct measurements *measurements)
{
	struct tx_count **count;
	const uint16_t *slot;

	if (!measurements->retired_slots && !measurements->retired_counts)
		return;
	darr_foreach_p (measurements->retired_slots, slot)
		idalloc_free(measurements->path_slots, *slot);
	darr_foreach_p (measurements->retired_counts, count) {
		idalloc_free(measurements->psid_slots, (*count)->slot - STAMP_SESSIONS_MAX);
		tx_count_free(count);
	}
	measurements->paths -= darr_len(measurements->retired_slots);
	measurements->psids -= darr_len(measurements->retired_counts);
	memset(measurements->is_retired, false, sizeof(measurements->is_retired));
	darr_free(measurements->retired_slots);
	darr_free(measurements->retired_counts);

	if (measurements->has_shortage)
		policies_mark_dirty(measurements->context->policies, CAUSE_CHANGE);
	measurements->has_shortage = false;
}

const char *measurements_failure_reason(const struct measurements *measurements, bool has_counter)
{
	if (!has_counter && measurements->has_shortage)
		return "4096 other paths are measured, which is the limit; remove \"path-segment measure\" from some";
	return NULL;
}

void measurements_clear(const struct policy_context *context)
{
	struct policy_session **sessions = NULL;

	for_each_policy (context->policies, policy)
		*darr_append(sessions) = policy->session;
	engine_clear_measurements(context->engine, sessions, darr_len(sessions));
	darr_free(sessions);
}

struct measurements *measurements_new(const struct policy_context *context,
				      struct tx_classifier *classifier)
{
	struct measurements *measurements = XCALLOC(MTYPE_MEASUREMENTS, sizeof(*measurements));

	measurements->context = context;
	measurements->classifier = classifier;
	measurements->path_slots = idalloc_new("PSID measured paths");
	measurements->psid_slots = idalloc_new("PSID measured labels");
	return measurements;
}

void measurements_free(struct measurements **measurements)
{
	idalloc_destroy((*measurements)->path_slots);
	idalloc_destroy((*measurements)->psid_slots);
	XFREE(MTYPE_MEASUREMENTS, *measurements);
}
