// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/tx_classifier.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/tx_matches.h"

DEFINE_MTYPE_STATIC(PSID, TX_CLASSIFIER, "PSID traffic classifier");

/* zebra goes on using a path's old labels and next hops for a moment, so they are still counted. */
#define LINGER_USEC SECONDS(5)

#define LOOKS_LIKE_ANOTHER                                                                           \
	"another path leaves by the same next hop under the same labels, so the two cannot be told " \
	"apart on the wire; give one of them another PSID"
#define COUNTED_WITH_ANOTHER                                                                            \
	"another policy has the same PSID and endpoint, so the egress cannot tell the two apart; give " \
	"one of them another PSID"
#define EGRESS_UNKNOWN                                                                                   \
	"another path to a null endpoint has the same PSID, and may or may not end at the same router; " \
	"give each path its own"
#define PASSES_HERE_AGAIN                                                                                \
	"the path comes back through this router, where it cannot be told apart from another path with " \
	"its PSID; give each path its own"
#define LINK_NOT_SERVED                                                                                 \
	"the path leaves by a link on which its traffic cannot be counted; that needs Ethernet with a " \
	"next hop's address, on a VLAN with \"reorder_hdr on\", or point-to-point GRE"
#define KERNEL_REFUSES                                                                                \
	"the kernel has refused to count on one of the path's links; see the limits in the manual's " \
	"page on measurement"

struct tx_match {
	uint64_t digest;
	ifindex_t ifindex;
	/* This is NULL for a path that is not measured. */
	struct tx_count *count;
	bool is_active;
	/* The kernel has this. */
	struct tx_match_value value;
	uint64_t last_wanted_usec;
};

struct tx_classifier {
	const struct kernel_state *kernel;
	struct neighbour_cache *neighbours;
	/* This darr has the matches that are in the kernel, in the order of their digests. */
	struct tx_match *matches;
};

static void note_reason(struct tx_count *count, const char *reason)
{
	if (count && !count->reason)
		count->reason = reason;
}

static int compare_paths(const void *a, const void *b)
{
	const struct psid_path *x = ((const struct classified_path *)a)->path;
	const struct psid_path *y = ((const struct classified_path *)b)->path;

	return numcmp(x->psid, y->psid) ?: ipaddr_cmp(&x->key.policy.endpoint, &y->key.policy.endpoint) ?: path_key_compare(&x->key, &y->key);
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
		note_reason(each->counter.count, reason);
}

static void check_paths(const struct kernel_state *kernel, struct classified_path *paths)
{
	const struct classified_path *first = paths, *end;

	if (paths)
		qsort(paths, darr_len(paths), sizeof(*paths), compare_paths);
	for (; first != darr_end(paths); first = end) {
		for (end = first; end != darr_end(paths) && end->path->psid == first->path->psid &&
				  ipaddr_is_same(&end->path->key.policy.endpoint,
						 &first->path->key.policy.endpoint);)
			end++;
		check_sharers(kernel, first, end);
	}
}

/* No packet leaves for a neighbour that is not resolved, so there is none to count. */
static void add_matches(const struct tx_classifier *classifier, const struct classified_path *each,
			const struct label_list *labels, struct tx_match **matches)
{
	const struct kernel_state *kernel = classifier->kernel;
	struct label_nexthop *nexthops = tx_matches_of_labels(kernel, labels), *nexthop;

	darr_foreach_p (nexthops, nexthop) {
		const struct link *link = kernel_state_link(kernel, nexthop->ifindex);
		struct neighbour_entry hop;
		uint64_t next_hop;

		if (!tx_counters_serve(link, nexthop)) {
			note_reason(each->counter.count, LINK_NOT_SERVED);
			continue;
		}
		hop = neighbour_cache_get(classifier->neighbours, nexthop, NEIGHBOUR_REFRESH_USEC);
		if (!hop.is_resolved)
			continue;
		next_hop = tx_counters_digest_next_hop(link, &hop.neighbour);
		*darr_append(*matches) = (struct tx_match){
			.digest = tx_counters_digest_labels(next_hop, nexthop->out.labels,
							    nexthop->out.count),
			.ifindex = link->ifindex,
			.count = each->counter.count,
			.value = { each->counter.slot, each->stamp_port },
			.is_active = each->path->active,
		};
	}
	darr_free(nexthops);
}

/* Of two paths that leave alike and share their PSID, the active one is given the packets. */
static int compare_matches(const void *a, const void *b)
{
	const struct tx_match *x = a, *y = b;

	return numcmp(x->digest, y->digest) ?: numcmp(y->is_active, x->is_active);
}

/* Sorts the matches, and leaves one for each digest of a measured path. */
static void keep_distinct(struct tx_match **matches)
{
	struct tx_match *distinct = NULL, *first = *matches, *end;

	if (first)
		qsort(first, darr_len(first), sizeof(*first), compare_matches);
	for (; first != darr_end(*matches); first = end) {
		bool is_shared = false;

		for (end = first; end != darr_end(*matches) && end->digest == first->digest; end++)
			is_shared |= end->count != first->count;
		for (const struct tx_match *match = first; is_shared && match != end; match++)
			note_reason(match->count, LOOKS_LIKE_ANOTHER);
		if (first->count)
			*darr_append(distinct) = *first;
	}
	darr_free(*matches);
	*matches = distinct;
}

/* "before" is NULL if the kernel does not have the digest. Returns whether it has it now. */
static bool install(const struct tx_classifier *classifier, struct tx_match *match,
		    const struct tx_match *before)
{
	match->last_wanted_usec = clock_usec();
	if (tx_counters_attach(kernel_state_link(classifier->kernel, match->ifindex)) &&
	    ((before && !memcmp(&before->value, &match->value, sizeof(match->value))) ||
	     tx_counters_set_match(match->digest, &match->value)))
		return true;

	note_reason(match->count, tx_counters_unavailable_reason() ?: KERNEL_REFUSES);
	tx_counters_remove_match(match->digest);
	return false;
}

static void keep_if_recent(struct tx_match **kept, const struct tx_match *old)
{
	if (clock_usec() - old->last_wanted_usec <= LINGER_USEC)
		*darr_append(*kept) = *old;
	else
		tx_counters_remove_match(old->digest);
}

static bool has_match_on(void *arg, ifindex_t ifindex)
{
	const struct tx_classifier *classifier = arg;
	const struct tx_match *match;

	darr_foreach_p (classifier->matches, match)
		if (match->ifindex == ifindex)
			return kernel_state_link(classifier->kernel, ifindex);
	return false;
}

static void replace_matches(struct tx_classifier *classifier, struct tx_match *wanted)
{
	struct tx_match *kept = NULL, *old = classifier->matches,
			*end = darr_end(classifier->matches), *match;

	darr_foreach_p (wanted, match) {
		while (old != end && old->digest < match->digest)
			keep_if_recent(&kept, old++);
		if (install(classifier, match,
			    old != end && old->digest == match->digest ? old++ : NULL))
			*darr_append(kept) = *match;
	}
	while (old != end)
		keep_if_recent(&kept, old++);

	darr_free(classifier->matches);
	classifier->matches = kept;
	tx_counters_detach_unless(has_match_on, classifier);
}

void tx_classifier_update(struct tx_classifier *classifier, struct classified_path *paths)
{
	const struct classified_path *each;
	struct tx_match *matches = NULL;

	check_paths(classifier->kernel, paths);
	darr_foreach_p (paths, each) {
		struct label_list in_use = path_traffic_labels(each->path);

		add_matches(classifier, each, &each->path->labels, &matches);
		if (in_use.count > each->path->previous_labels.count &&
		    each->path->previous_labels.count)
			add_matches(classifier, each, &in_use, &matches);
	}
	keep_distinct(&matches);
	replace_matches(classifier, matches);
	darr_free(matches);
}

void tx_classifier_forget(struct tx_classifier *classifier, const bool is_retired[TX_COUNTERS])
{
	struct tx_match *kept = NULL, *match;

	darr_foreach_p (classifier->matches, match) {
		if (is_retired[match->count->slot]) {
			tx_counters_remove_match(match->digest);
			continue;
		}
		/* The last packets of a path that was removed still count for its PSID. */
		if (is_retired[match->value.slot]) {
			match->value.slot = match->count->slot;
			tx_counters_set_match(match->digest, &match->value);
		}
		*darr_append(kept) = *match;
	}
	darr_free(classifier->matches);
	classifier->matches = kept;
	tx_counters_detach_unless(has_match_on, classifier);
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
