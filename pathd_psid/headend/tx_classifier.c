// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/neighbours.h"
#include "pathd_psid/headend/tx_classifier.h"
#include "pathd_psid/router/tx_matches.h"

DEFINE_MTYPE_STATIC(PSID, TX_CLASSIFIER, "PSID traffic classifier");

/* zebra goes on using a path's old labels and next hops for a moment, so they are still counted. */
#define LINGER_SECONDS 5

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
	/* The digest is made of the next two. */
	uint64_t digest;
	uint64_t next_hop;
	struct label_list labels;
	ifindex_t ifindex;
	/* These two are NULL for a path that is not measured. The first may outlive the second. */
	struct measured_psid *psid;
	struct measured_path *path;
	bool is_active;
	/* The kernel has this. */
	struct tx_match_value value;
	time_t last_wanted;
};

struct tx_classifier {
	const struct kernel_state *kernel;
	/* These are darrs. The matches are those in the kernel, in the order of their digests. */
	struct tx_match *matches;
	struct neighbour_entry *neighbours;
};

static void note_reason(struct measured_psid *psid, const char *reason)
{
	if (psid && !psid->reason)
		psid->reason = reason;
}

static struct measured_psid *psid_of(const struct classified_path *owner)
{
	return owner->measured ? owner->measured->psid : NULL;
}

static int compare_owners(const void *a, const void *b)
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

/* The owners from "first" up to "end" have one PSID and one endpoint. */
static void check_sharers(const struct kernel_state *kernel, const struct classified_path *first,
			  const struct classified_path *end)
{
	const struct policy_key *policy = &first->path->key.policy;
	const char *reason = NULL;

	for (const struct classified_path *owner = first; owner != end && end - first > 1;
	     owner++) {
		if (ipaddr_is_zero(&policy->endpoint))
			reason = EGRESS_UNKNOWN;
		else if (owner->path->key.policy.color != policy->color)
			reason = COUNTED_WITH_ANOTHER;
		else if (!reason && returns_here(kernel, &owner->path->labels))
			reason = PASSES_HERE_AGAIN;
	}
	for (const struct classified_path *owner = first; owner != end; owner++)
		note_reason(psid_of(owner), reason);
}

static void check_owners(const struct kernel_state *kernel, struct classified_path *owners)
{
	const struct classified_path *first = owners, *end;

	if (owners)
		qsort(owners, darr_len(owners), sizeof(*owners), compare_owners);
	for (; first != darr_end(owners); first = end) {
		for (end = first; end != darr_end(owners) && end->path->psid == first->path->psid &&
				  ipaddr_is_same(&end->path->key.policy.endpoint,
						 &first->path->key.policy.endpoint);)
			end++;
		check_sharers(kernel, first, end);
	}
}

/* One pass over the paths. */
struct pass {
	const struct tx_classifier *classifier;
	bool asks_neighbours;
	/* These are darrs. */
	struct tx_match *matches;
	struct neighbour_entry *neighbours;
};

static const struct neighbour_entry *find_neighbour(struct pass *pass,
						    const struct label_nexthop *nexthop)
{
	const struct neighbour_entry *found = neighbour_find(pass->neighbours, nexthop);
	const struct neighbour_entry *known;

	if (found)
		return found;
	known = neighbour_find(pass->classifier->neighbours, nexthop);
	*darr_append(pass->neighbours) = known && !pass->asks_neighbours
						 ? *known
						 : neighbour_refresh(pass->classifier->kernel,
								     nexthop, known);
	return darr_last(pass->neighbours);
}

/* No packet leaves for a neighbour that is not resolved, so there is none to count. */
static void add_matches(struct pass *pass, const struct classified_path *owner)
{
	const struct kernel_state *kernel = pass->classifier->kernel;
	struct label_nexthop *nexthops = tx_matches_of_labels(kernel, &owner->path->labels),
			     *nexthop;

	darr_foreach_p (nexthops, nexthop) {
		const struct link *link = kernel_state_link(kernel, nexthop->ifindex);
		const struct neighbour_entry *hop;
		uint64_t next_hop;

		if (!tx_counters_serve(link, nexthop)) {
			note_reason(psid_of(owner), LINK_NOT_SERVED);
			continue;
		}
		hop = find_neighbour(pass, nexthop);
		if (!hop->is_resolved)
			continue;
		next_hop = tx_counters_digest_next_hop(link, &hop->neighbour);
		*darr_append(pass->matches) = (struct tx_match){
			.digest = tx_counters_digest_labels(next_hop, nexthop->out.labels,
							    nexthop->out.count),
			.next_hop = next_hop,
			.labels = nexthop->out,
			.ifindex = link->ifindex,
			.psid = psid_of(owner),
			.path = owner->measured,
			.is_active = owner->path->active,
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
			is_shared |= end->psid != first->psid;
		for (const struct tx_match *match = first; is_shared && match != end; match++)
			note_reason(match->psid, LOOKS_LIKE_ANOTHER);
		if (first->psid)
			*darr_append(distinct) = *first;
	}
	darr_free(*matches);
	*matches = distinct;
}

/* "before" is NULL if the kernel does not have the digest. Returns whether it has it now. */
static bool install(const struct tx_classifier *classifier, struct tx_match *match,
		    const struct tx_match *before)
{
	match->value = (struct tx_match_value){ match->path->slot, match->path->options.port };
	match->last_wanted = (time_t)(clock_usec() / USEC_PER_SEC);
	if (tx_counters_attach(kernel_state_link(classifier->kernel, match->ifindex)) &&
	    ((before && !memcmp(&before->value, &match->value, sizeof(match->value))) ||
	     tx_counters_set_match(match->digest, &match->value)))
		return true;

	note_reason(match->psid, tx_counters_unavailable_reason() ?: KERNEL_REFUSES);
	tx_counters_remove_match(match->digest);
	return false;
}

static void keep_if_recent(struct tx_match **kept, const struct tx_match *old)
{
	if ((time_t)(clock_usec() / USEC_PER_SEC) - old->last_wanted <= LINGER_SECONDS)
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

static int compare_with_digest(const void *digest, const void *match)
{
	return numcmp(*(const uint64_t *)digest, ((const struct tx_match *)match)->digest);
}

/* A path whose segments include another policy's Binding SID gives its packets to both. */
static bool runs_through_another(const struct tx_classifier *classifier,
				 const struct tx_match *match)
{
	for (size_t count = 1; count < match->labels.count; count++) {
		uint64_t digest = tx_counters_digest_labels(match->next_hop, match->labels.labels,
							    count);

		if (bsearch(&digest, classifier->matches, darr_len(classifier->matches),
			    sizeof(*match), compare_with_digest))
			return true;
	}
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
	darr_foreach_p (kept, match)
		tx_counters_set_shortcut(match->digest, runs_through_another(classifier, match)
								? NULL
								: &match->value);
	tx_counters_detach_unless(has_match_on, classifier);
}

void tx_classifier_update(struct tx_classifier *classifier, struct classified_path *owners,
			  bool asks_neighbours)
{
	struct pass pass = { classifier, asks_neighbours };
	const struct classified_path *owner;

	check_owners(classifier->kernel, owners);
	darr_foreach_p (owners, owner)
		add_matches(&pass, owner);
	keep_distinct(&pass.matches);
	replace_matches(classifier, pass.matches);

	darr_free(pass.matches);
	darr_free(classifier->neighbours);
	classifier->neighbours = pass.neighbours;
}

void tx_classifier_forget_unwanted(struct tx_classifier *classifier)
{
	struct tx_match *kept = NULL, *match;

	darr_foreach_p (classifier->matches, match) {
		if (!match->psid->paths) {
			tx_counters_remove_match(match->digest);
			continue;
		}
		/* The last packets of a path that was removed still count for the PSID that it shared. */
		if (match->path && !match->path->is_wanted) {
			match->path = NULL;
			match->value.slot = match->psid->tx_count.slot;
			tx_counters_set_match(match->digest, &match->value);
		}
		*darr_append(kept) = *match;
	}
	darr_free(classifier->matches);
	classifier->matches = kept;
	tx_counters_detach_unless(has_match_on, classifier);
}

struct tx_classifier *tx_classifier_new(const struct kernel_state *kernel)
{
	struct tx_classifier *classifier = XCALLOC(MTYPE_TX_CLASSIFIER, sizeof(*classifier));

	classifier->kernel = kernel;
	return classifier;
}

void tx_classifier_free(struct tx_classifier **classifier)
{
	darr_free((*classifier)->matches);
	darr_free((*classifier)->neighbours);
	XFREE(MTYPE_TX_CLASSIFIER, *classifier);
}
