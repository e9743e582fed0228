// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/tx_classifier.h"
#include "pathd_psid/kernel/clock.h"

DEFINE_MTYPE_STATIC(PSID, TX_CLASSIFIER, "PSID traffic classifier");

/* zebra goes on using a path's old labels and next hops for a moment, so they are still counted. */
#define LINGER_USEC SECONDS(5)

#define COUNTED_WITH_ANOTHER                                                                            \
	"another policy has the same PSID and endpoint, so the egress cannot tell the two apart; give " \
	"one of them another PSID"
#define EGRESS_UNKNOWN                                                                                   \
	"another path to a null endpoint has the same PSID, and may or may not end at the same router; " \
	"give each path its own"
#define PASSES_HERE_AGAIN                                                                                \
	"the path comes back through this router, where it cannot be told apart from another path with " \
	"its PSID; give each path its own"
#define KERNEL_REFUSES                                                                                \
	"the kernel has refused to count on one of the path's links; see the limits in the manual's " \
	"page on measurement"

#define KERNEL_REFUSES_DETOUR \
	"the kernel has refused the eBPF program, or a further match for it; see the limits in the manual's page on detours"

/* The kernel has this. */
struct installed_match {
	uint64_t digest;
	ifindex_t ifindex;
	struct tx_match_value value;
	bool is_by_entrance;
	struct path_key path;
	/* This is NULL for a path that is not measured. */
	struct tx_count *count;
	uint64_t last_wanted_usec;
};

struct tx_classifier {
	const struct kernel_state *kernel;
	struct neighbour_cache *neighbours;
	/* This darr is in the order of the digests. */
	struct installed_match *matches;
	uint32_t by_entrance;
};

static mpls_label_t psid_of(const struct classified_path *each)
{
	return path_carries_psid(each->path) ? each->path->psid : MPLS_LABEL_NONE;
}

static int compare_paths(const void *a, const void *b)
{
	const struct psid_path *x = ((const struct classified_path *)a)->path;
	const struct psid_path *y = ((const struct classified_path *)b)->path;

	return numcmp(psid_of(a), psid_of(b)) ?: ipaddr_cmp(&x->key.policy.endpoint, &y->key.policy.endpoint) ?: path_key_compare(&x->key, &y->key);
}

/* A label that this router pops, after one that leads away, brings the packet back here. */
static bool returns_here(const struct kernel_state *kernel, const struct label_list *labels)
{
	bool has_left = false;

	for (size_t i = 0; i + 1 < labels->count; i++) {
		const struct label_route *route = kernel_state_route(kernel, labels->labels[i]);
		bool is_own = route && route->pops_here;

		if (has_left && is_own)
			return true;
		has_left |= !is_own;
	}
	return false;
}

/* The paths from "first" up to "end" have one PSID and one endpoint. */
static void check_sharers(const struct kernel_state *kernel, const struct classified_path *first,
			  const struct classified_path *end)
{
	const struct policy_key *policy = &first->path->key.policy;
	const char *reason = NULL;

	for (const struct classified_path *each = first; each != end && end - first > 1; each++) {
		if (ipaddr_is_zero(&policy->endpoint))
			reason = EGRESS_UNKNOWN;
		else if (each->path->key.policy.color != policy->color)
			reason = COUNTED_WITH_ANOTHER;
		else if (!reason && returns_here(kernel, &each->path->labels))
			reason = PASSES_HERE_AGAIN;
	}
	for (const struct classified_path *each = first; each != end; each++)
		classified_path_note(each, reason, NULL);
}

static void check_paths(const struct kernel_state *kernel, struct classified_path *paths)
{
	const struct classified_path *first = paths, *end;

	if (paths)
		qsort(paths, darr_len(paths), sizeof(*paths), compare_paths);
	for (; first != darr_end(paths); first = end) {
		for (end = first; end != darr_end(paths) && psid_of(end) == psid_of(first) &&
				  ipaddr_is_same(&end->path->key.policy.endpoint,
						 &first->path->key.policy.endpoint);)
			end++;
		check_sharers(kernel, first, end);
	}
}

static bool has_value(const struct installed_match *match, const struct tx_match_value *value)
{
	return !memcmp(&match->value, value, sizeof(*value));
}

/* "before" is NULL if the kernel does not have the digest. */
static void install(const struct tx_classifier *classifier, const struct tx_match *match,
		    const struct installed_match *before, struct installed_match **kept)
{
	const struct classified_path *owner = match->owner;
	bool is_wanted = match->value.slot || match->value.redirect_id;

	if (is_wanted &&
	    tx_counters_attach(kernel_state_link(classifier->kernel, match->ifindex)) &&
	    ((before && has_value(before, &match->value)) ||
	     tx_counters_set_match(match->digest, &match->value))) {
		*darr_append(*kept) = (struct installed_match){
			.digest = match->digest,
			.ifindex = match->ifindex,
			.value = match->value,
			.is_by_entrance = match->kind != MATCH_BY_PSID,
			.path = owner->path->key,
			.count = match->value.slot ? owner->counter.count : NULL,
			.last_wanted_usec = clock_usec(),
		};
		return;
	}
	if (is_wanted)
		classified_path_note(owner, tx_counters_unavailable_reason() ?: KERNEL_REFUSES,
				     tx_counters_unavailable_reason() ?: KERNEL_REFUSES_DETOUR);
	if (before)
		tx_counters_remove_match(match->digest);
}

static void change_value(struct installed_match *match, struct tx_match_value value)
{
	if (!has_value(match, &value))
		tx_counters_set_match(match->digest, &value);
	match->value = value;
}

static void keep_if_needed(struct installed_match *old, struct former_use use,
			   struct installed_match **kept)
{
	struct tx_match_value value = old->value;

	if (clock_usec() - old->last_wanted_usec > LINGER_USEC &&
	    !(use.is_needed && value.redirect_id)) {
		tx_counters_remove_match(old->digest);
		return;
	}
	if (value.redirect_id && use.redirect_id)
		value.redirect_id = use.redirect_id;
	change_value(old, value);
	*darr_append(*kept) = *old;
}

static bool has_match_on(void *arg, ifindex_t ifindex)
{
	const struct tx_classifier *classifier = arg;
	const struct installed_match *match;

	darr_foreach_p (classifier->matches, match)
		if (match->ifindex == ifindex)
			return kernel_state_link(classifier->kernel, ifindex);
	return false;
}

/* Takes the darr over. */
static void replace_matches(struct tx_classifier *classifier, struct installed_match *kept)
{
	const struct installed_match *match;

	darr_free(classifier->matches);
	classifier->matches = kept;
	classifier->by_entrance = 0;
	darr_foreach_p (kept, match)
		classifier->by_entrance += match->is_by_entrance;
	tx_counters_note_entrances(classifier->by_entrance);
	tx_counters_detach_unless(has_match_on, classifier);
}

void tx_classifier_update(struct tx_classifier *classifier, struct classified_path *paths,
			  former_use_finder *find, const void *arg)
{
	struct match_sources sources = { classifier->kernel, classifier->neighbours,
					 classifier->by_entrance };
	struct installed_match *kept = NULL, *old = classifier->matches, *end = darr_end(old);
	const struct classified_path *each;
	struct tx_match *wanted, *match;

	check_paths(classifier->kernel, paths);
	darr_foreach_p (paths, each)
		sources.has_entrances |= each->fault && !path_traffic_has_psid(each->path);
	wanted = path_matches_find(&sources, paths);

	darr_foreach_p (wanted, match) {
		for (; old != end && old->digest < match->digest; old++)
			keep_if_needed(old, find(arg, &old->path), &kept);
		install(classifier, match,
			old != end && old->digest == match->digest ? old++ : NULL, &kept);
	}
	for (; old != end; old++)
		keep_if_needed(old, find(arg, &old->path), &kept);
	darr_free(wanted);
	replace_matches(classifier, kept);
}

void tx_classifier_forget(struct tx_classifier *classifier, const bool is_retired[TX_COUNTERS])
{
	struct installed_match *kept = NULL, *match;

	darr_foreach_p (classifier->matches, match) {
		struct tx_match_value value = match->value;

		if (match->count && is_retired[match->count->slot])
			match->count = NULL;
		/* The last packets of a path that was removed still count for its PSID. */
		if (!match->count || is_retired[value.slot])
			value.slot = match->count ? match->count->slot : 0;
		if (!value.slot && !value.redirect_id) {
			tx_counters_remove_match(match->digest);
			continue;
		}
		change_value(match, value);
		*darr_append(kept) = *match;
	}
	replace_matches(classifier, kept);
}

bool tx_classifier_is_empty(const struct tx_classifier *classifier)
{
	return !classifier->matches;
}

struct tx_classifier *tx_classifier_new(const struct kernel_state *kernel,
					struct neighbour_cache *neighbours)
{
	struct tx_classifier *classifier = XCALLOC(MTYPE_TX_CLASSIFIER, sizeof(*classifier));

	*classifier = (struct tx_classifier){ kernel, neighbours };
	return classifier;
}

void tx_classifier_free(struct tx_classifier **classifier)
{
	darr_free((*classifier)->matches);
	XFREE(MTYPE_TX_CLASSIFIER, *classifier);
}
