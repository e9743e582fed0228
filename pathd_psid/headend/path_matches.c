// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/headend/path_matches.h"
#include "pathd_psid/router/tx_matches.h"

#define LOOKS_LIKE_ANOTHER                                                                           \
	"another path leaves by the same next hop under the same labels, so the two cannot be told " \
	"apart on the wire; give one of them another PSID"
#define LINK_NOT_SERVED                                                                                 \
	"the path leaves by a link on which its traffic cannot be counted; that needs Ethernet with a " \
	"next hop's address, on a VLAN with \"reorder_hdr on\", or point-to-point GRE"
#define LINK_HAS_NO_DETOUR                                                                         \
	"the path leaves by a link whose packets cannot be read; that needs Ethernet with a next " \
	"hop's address, on a VLAN with \"reorder_hdr on\", or point-to-point GRE"
#define NO_NEXT_HOP \
	"the path has no next hop that is up and resolved, so Linux drops its packets before they reach a link"
#define LEAVES_UNLABELLED "the path's traffic leaves without a label; give the path a PSID"
#define STARTS_HERE                                                                                   \
	"the path's first label is this router's own, so its traffic looks like traffic in transit; " \
	"remove that label, or give the path a PSID"
#define ENTRANCES_UNKNOWN                                                                            \
	"some link pops via lo, so the path's traffic cannot be told from traffic in transit; give " \
	"the path a PSID"
#define ROUTES_LOOK_LIKE_IGP                                                                            \
	"steered routes have the same label as the IGP's own routes, so the two cannot be told apart; " \
	"give the path a PSID"
#define ROUTES_LOOK_LIKE_ANOTHER                                                                      \
	"the steered routes of another policy begin with the same labels, so the two cannot be told " \
	"apart; give the path a PSID"

struct search {
	const struct match_sources *sources;
	bool knows_entrances;
	/* This is a darr. */
	struct tx_match *matches;
};

void classified_path_note(const struct classified_path *each, const char *reason_not_to_count,
			  const char *reason_not_to_detour)
{
	struct detour_fault *fault = each->fault;

	if (each->counter.count && !each->counter.count->reason)
		each->counter.count->reason = reason_not_to_count;
	if (fault && reason_not_to_detour && (!fault->cause || fault->is_partial))
		*fault = (struct detour_fault){ fault->preference, reason_not_to_detour };
}

static void note_fault_of_routes(const struct classified_path *each, const char *cause)
{
	if (each->fault && !each->fault->cause)
		*each->fault = (struct detour_fault){ each->fault->preference, cause,
						      each->binding_sid != MPLS_LABEL_NONE };
}

static void add_match(struct search *search, const struct classified_path *each,
		      enum match_kind kind, ifindex_t ifindex, uint64_t digest)
{
	struct tx_match match = { digest, kind, ifindex, .owner = each };

	if (kind == MATCH_BY_PSID)
		match.value.slot = each->counter.slot;
	else
		match.digest = digest_add_entrance(
			digest, kind == MATCH_BY_BINDING_SID ? ENTRANCE_BY_LABEL(each->binding_sid)
							     : ENTRANCE_BY_IP);
	if (kind != MATCH_OF_PREFIX)
		match.value.redirect_id = each->path->redirect_id;
	match.value.stamp_port = each->stamp_port;
	*darr_append(search->matches) = match;
}

static bool is_of_routing_protocol(const struct label_route *route)
{
	return route->owner == OWNER_ISIS || route->owner == OWNER_OSPF ||
	       route->owner == OWNER_LDP || route->owner == OWNER_BGP;
}

/* A label that this router lacks may be the next hop's own name for one that it has. */
static bool is_igps_way(const struct kernel_state *kernel, const struct label_route *first,
			const struct label_nexthop *nexthop)
{
	const struct label_route *route = kernel_state_route(kernel, nexthop->out.labels[0]);

	if (nexthop->out.count > 1 || !is_of_routing_protocol(route ?: first))
		return false;
	for (size_t i = 0; route && i < route->nexthop_count; i++)
		if (same_neighbour(&route->nexthops[i], nexthop))
			return true;
	return !route;
}

static void add_entrances(struct search *search, const struct classified_path *each,
			  const struct label_list *labels, const struct label_nexthop *nexthop,
			  uint64_t digest)
{
	const struct kernel_state *kernel = search->sources->kernel;
	const struct label_route *first = kernel_state_route(kernel, labels->labels[0]);
	const char *cause = !nexthop->out.count	       ? LEAVES_UNLABELLED
			    : first->pops_here	       ? STARTS_HERE
			    : !search->knows_entrances ? ENTRANCES_UNKNOWN
						       : NULL;

	classified_path_note(each, NULL, cause);
	if (cause)
		return;
	if (each->binding_sid != MPLS_LABEL_NONE)
		add_match(search, each, MATCH_BY_BINDING_SID, nexthop->ifindex, digest);
	if (is_igps_way(kernel, first, nexthop)) {
		note_fault_of_routes(each, ROUTES_LOOK_LIKE_IGP);
		add_match(search, each, MATCH_OF_PREFIX, nexthop->ifindex, digest);
	} else {
		add_match(search, each, MATCH_BY_IP, nexthop->ifindex, digest);
	}
}

/* No packet leaves for a neighbour that is not resolved, so there is none to match. */
static void add_stack(struct search *search, const struct classified_path *each,
		      const struct label_list *labels, bool has_psid)
{
	const struct match_sources *sources = search->sources;
	struct label_nexthop *nexthops = tx_matches_of_labels(sources->kernel, labels), *nexthop;
	const char *cause = NO_NEXT_HOP;

	darr_foreach_p (nexthops, nexthop) {
		const struct link *link = kernel_state_link(sources->kernel, nexthop->ifindex);
		struct neighbour_entry hop;
		uint64_t digest;

		if (!tx_counters_serve(link, nexthop)) {
			classified_path_note(each, LINK_NOT_SERVED, LINK_HAS_NO_DETOUR);
			continue;
		}
		hop = neighbour_cache_get(sources->neighbours, nexthop, NEIGHBOUR_REFRESH_USEC);
		if (!hop.is_resolved)
			continue;
		cause = NULL;
		digest = tx_counters_digest_next_hop(link, &hop.neighbour);
		for (size_t i = 0; i < nexthop->out.count; i++) {
			digest = tx_counters_digest_labels(digest, &nexthop->out.labels[i], 1);
			if (sources->has_entrances)
				add_match(search, each, MATCH_OF_PREFIX, link->ifindex, digest);
		}
		if (has_psid)
			add_match(search, each, MATCH_BY_PSID, link->ifindex, digest);
		else if (each->fault)
			add_entrances(search, each, labels, nexthop, digest);
	}
	classified_path_note(each, NULL, cause);
	darr_free(nexthops);
}

/* A PSID that is withheld has its match already, so that it has one from its first packet on. */
static void add_path(struct search *search, const struct classified_path *each)
{
	const struct psid_path *path = each->path;
	struct label_list in_use = path_traffic_labels(path);

	if (path_carries_psid(path))
		add_stack(search, each, &path->labels, true);
	if (path_traffic_has_psid(path) ? path->previous_labels.count
					: search->sources->has_entrances && in_use.count)
		add_stack(search, each, &in_use, path_traffic_has_psid(path));
}

/* Of two paths that leave alike and share their PSID, the active one is given the packets. */
static int compare_matches(const void *a, const void *b)
{
	const struct tx_match *x = a, *y = b;

	return numcmp(x->digest, y->digest) ?: numcmp(x->kind, y->kind)
		?: numcmp(path_is_selected(y->owner->path), path_is_selected(x->owner->path));
}

/* The matches from "first" up to "end" have one digest. Returns the one that stands for them. */
static struct tx_match settle_digest(const struct tx_match *first, const struct tx_match *end)
{
	bool has_other_count = false, has_other_policy = false;
	struct tx_match settled = *first;

	for (const struct tx_match *match = first; match != end; match++) {
		has_other_count |= match->owner->counter.count != first->owner->counter.count;
		has_other_policy |= policy_key_compare(&match->owner->path->key.policy,
						       &first->owner->path->key.policy) != 0;
	}
	for (const struct tx_match *match = first; match != end; match++) {
		if (match->kind == MATCH_BY_PSID)
			classified_path_note(match->owner,
					     has_other_count ? LOOKS_LIKE_ANOTHER : NULL,
					     has_other_policy ? LOOKS_LIKE_ANOTHER : NULL);
		else if (match->kind == MATCH_BY_IP && has_other_policy)
			note_fault_of_routes(match->owner, ROUTES_LOOK_LIKE_ANOTHER);
	}
	if (has_other_policy)
		settled.value.redirect_id = 0;
	return settled;
}

/* Only the pop program notes a packet's entrance. */
static bool knows_entrances(const struct kernel_state *kernel)
{
	const struct link *link = NULL;

	while ((link = kernel_state_next_link(kernel, link)))
		if (link_receives_mpls(link) && link->hook.state != HOOK_ATTACHED)
			return false;
	return true;
}

struct tx_match *path_matches_find(const struct match_sources *sources,
				   const struct classified_path *paths)
{
	struct search search = { sources,
				 sources->has_entrances && knows_entrances(sources->kernel) };
	struct tx_match *distinct = NULL, *first, *end;
	const struct classified_path *each;

	darr_foreach_p (paths, each)
		add_path(&search, each);
	if (search.matches)
		qsort(search.matches, darr_len(search.matches), sizeof(*first), compare_matches);
	for (first = search.matches; first != darr_end(search.matches); first = end) {
		for (end = first; end != darr_end(search.matches) && end->digest == first->digest;)
			end++;
		*darr_append(distinct) = settle_digest(first, end);
	}
	darr_free(search.matches);
	return distinct;
}
