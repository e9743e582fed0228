// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/exit_keeper.h"
#include "pathd_psid/headend/first_hops.h"
#include "pathd_psid/router/exits.h"

DEFINE_MTYPE_STATIC(PSID, EXIT_KEEPER, "PSID exit keeper");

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

struct exit {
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
	struct exit_meter meter;
	time_t last_wanted;
};

struct exit_keeper {
	const struct forwarding *forwarding;
	/* These are darrs. The exits are those in the kernel, in the order of their digests. */
	struct exit *exits;
	struct first_hop *neighbours;
};

static void obstruct(struct measured_psid *psid, const char *obstacle)
{
	if (psid && !psid->obstacle)
		psid->obstacle = obstacle;
}

static struct measured_psid *psid_of(const struct exit_owner *owner)
{
	return owner->measured ? owner->measured->psid : NULL;
}

static int compare_owners(const void *a, const void *b)
{
	const struct psid_path *x = ((const struct exit_owner *)a)->path;
	const struct psid_path *y = ((const struct exit_owner *)b)->path;

	return numcmp(x->psid, y->psid) ?: ipaddr_cmp(&x->key.policy.endpoint, &y->key.policy.endpoint) ?: path_key_compare(&x->key, &y->key);
}

/* A label that this router pops, after one that leads away, brings the packet back here. */
static bool returns_here(const struct forwarding *forwarding, const struct label_list *labels)
{
	bool has_left = false;

	for (size_t i = 0; i + 1 < labels->count; i++) {
		const struct label_route *route = forwarding_route(forwarding, labels->labels[i]);
		bool is_own = route && route->pops_here;

		if (has_left && is_own)
			return true;
		has_left |= !is_own;
	}
	return false;
}

/* The owners from "first" up to "end" have one PSID and one endpoint. */
static void check_sharers(const struct forwarding *forwarding, const struct exit_owner *first,
			  const struct exit_owner *end)
{
	const struct policy_key *policy = &first->path->key.policy;
	const char *obstacle = NULL;

	for (const struct exit_owner *owner = first; owner != end && end - first > 1; owner++) {
		if (ipaddr_is_zero(&policy->endpoint))
			obstacle = EGRESS_UNKNOWN;
		else if (owner->path->key.policy.color != policy->color)
			obstacle = COUNTED_WITH_ANOTHER;
		else if (!obstacle && returns_here(forwarding, &owner->path->labels))
			obstacle = PASSES_HERE_AGAIN;
	}
	for (const struct exit_owner *owner = first; owner != end; owner++)
		obstruct(psid_of(owner), obstacle);
}

static void check_owners(const struct forwarding *forwarding, struct exit_owner *owners)
{
	const struct exit_owner *first = owners, *end;

	if (owners)
		qsort(owners, darr_len(owners), sizeof(*owners), compare_owners);
	for (; first != darr_end(owners); first = end) {
		for (end = first; end != darr_end(owners) && end->path->psid == first->path->psid &&
				  ipaddr_is_same(&end->path->key.policy.endpoint,
						 &first->path->key.policy.endpoint);)
			end++;
		check_sharers(forwarding, first, end);
	}
}

/* One pass over the paths. */
struct pass {
	const struct exit_keeper *keeper;
	bool asks_neighbours;
	/* These are darrs. */
	struct exit *exits;
	struct first_hop *neighbours;
};

static const struct first_hop *find_neighbour(struct pass *pass,
					      const struct label_nexthop *nexthop)
{
	const struct first_hop *found = first_hop_find(pass->neighbours, nexthop);
	const struct first_hop *known;

	if (found)
		return found;
	known = first_hop_find(pass->keeper->neighbours, nexthop);
	*darr_append(pass->neighbours) = known && !pass->asks_neighbours
						 ? *known
						 : first_hop_refresh(pass->keeper->forwarding,
								     nexthop, known);
	return darr_last(pass->neighbours);
}

/* No packet leaves for a neighbour that is not resolved, so there is none to count. */
static void add_exits(struct pass *pass, const struct exit_owner *owner)
{
	const struct forwarding *forwarding = pass->keeper->forwarding;
	struct label_nexthop *nexthops = exits_of_labels(forwarding, &owner->path->labels),
			     *nexthop;

	darr_foreach_p (nexthops, nexthop) {
		const struct link *link = forwarding_link(forwarding, nexthop->ifindex);
		const struct first_hop *hop;
		uint64_t next_hop;

		if (!meters_serve(link, nexthop)) {
			obstruct(psid_of(owner), LINK_NOT_SERVED);
			continue;
		}
		hop = find_neighbour(pass, nexthop);
		if (!hop->is_resolved)
			continue;
		next_hop = meters_digest_next_hop(link, &hop->neighbour);
		*darr_append(pass->exits) = (struct exit){
			.digest = meters_digest_labels(next_hop, nexthop->out.labels,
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
static int compare_exits(const void *a, const void *b)
{
	const struct exit *x = a, *y = b;

	return numcmp(x->digest, y->digest) ?: numcmp(y->is_active, x->is_active);
}

/* Sorts the exits, and leaves one for each digest of a measured path. */
static void keep_distinct(struct exit **exits)
{
	struct exit *distinct = NULL, *first = *exits, *end;

	if (first)
		qsort(first, darr_len(first), sizeof(*first), compare_exits);
	for (; first != darr_end(*exits); first = end) {
		bool is_shared = false;

		for (end = first; end != darr_end(*exits) && end->digest == first->digest; end++)
			is_shared |= end->psid != first->psid;
		for (const struct exit *exit = first; is_shared && exit != end; exit++)
			obstruct(exit->psid, LOOKS_LIKE_ANOTHER);
		if (first->psid)
			*darr_append(distinct) = *first;
	}
	darr_free(*exits);
	*exits = distinct;
}

/* "before" is NULL if the kernel does not have the digest. Returns whether it has it now. */
static bool install(const struct exit_keeper *keeper, struct exit *exit, const struct exit *before)
{
	exit->meter = (struct exit_meter){ exit->path->slot, exit->path->options.port };
	exit->last_wanted = (time_t)(clock_usec() / USEC_PER_SEC);
	if (meters_attach(forwarding_link(keeper->forwarding, exit->ifindex)) &&
	    ((before && !memcmp(&before->meter, &exit->meter, sizeof(exit->meter))) ||
	     meters_set_exit(exit->digest, &exit->meter)))
		return true;

	obstruct(exit->psid, meters_obstacle() ?: KERNEL_REFUSES);
	meters_remove_exit(exit->digest);
	return false;
}

static void keep_if_recent(struct exit **kept, const struct exit *old)
{
	if ((time_t)(clock_usec() / USEC_PER_SEC) - old->last_wanted <= LINGER_SECONDS)
		*darr_append(*kept) = *old;
	else
		meters_remove_exit(old->digest);
}

static bool has_exit_by(void *arg, ifindex_t ifindex)
{
	const struct exit_keeper *keeper = arg;
	const struct exit *exit;

	darr_foreach_p (keeper->exits, exit)
		if (exit->ifindex == ifindex)
			return forwarding_link(keeper->forwarding, ifindex);
	return false;
}

static int compare_with_digest(const void *digest, const void *exit)
{
	return numcmp(*(const uint64_t *)digest, ((const struct exit *)exit)->digest);
}

/* A path whose segments include another policy's Binding SID gives its packets to both. */
static bool runs_through_another(const struct exit_keeper *keeper, const struct exit *exit)
{
	for (size_t count = 1; count < exit->labels.count; count++) {
		uint64_t digest = meters_digest_labels(exit->next_hop, exit->labels.labels, count);

		if (bsearch(&digest, keeper->exits, darr_len(keeper->exits), sizeof(*exit),
			    compare_with_digest))
			return true;
	}
	return false;
}

static void replace_exits(struct exit_keeper *keeper, struct exit *wanted)
{
	struct exit *kept = NULL, *old = keeper->exits, *end = darr_end(keeper->exits), *exit;

	darr_foreach_p (wanted, exit) {
		while (old != end && old->digest < exit->digest)
			keep_if_recent(&kept, old++);
		if (install(keeper, exit, old != end && old->digest == exit->digest ? old++ : NULL))
			*darr_append(kept) = *exit;
	}
	while (old != end)
		keep_if_recent(&kept, old++);

	darr_free(keeper->exits);
	keeper->exits = kept;
	darr_foreach_p (kept, exit)
		meters_set_shortcut(exit->digest,
				    runs_through_another(keeper, exit) ? NULL : &exit->meter);
	meters_detach_unless(has_exit_by, keeper);
}

void exit_keeper_update(struct exit_keeper *keeper, struct exit_owner *owners, bool asks_neighbours)
{
	struct pass pass = { keeper, asks_neighbours };
	const struct exit_owner *owner;

	check_owners(keeper->forwarding, owners);
	darr_foreach_p (owners, owner)
		add_exits(&pass, owner);
	keep_distinct(&pass.exits);
	replace_exits(keeper, pass.exits);

	darr_free(pass.exits);
	darr_free(keeper->neighbours);
	keeper->neighbours = pass.neighbours;
}

void exit_keeper_forget_unwanted(struct exit_keeper *keeper)
{
	struct exit *kept = NULL, *exit;

	darr_foreach_p (keeper->exits, exit) {
		if (!exit->psid->paths) {
			meters_remove_exit(exit->digest);
			continue;
		}
		/* The last packets of a path that was removed still count for the PSID that it shared. */
		if (exit->path && !exit->path->is_wanted) {
			exit->path = NULL;
			exit->meter.slot = exit->psid->account.slot;
			meters_set_exit(exit->digest, &exit->meter);
		}
		*darr_append(kept) = *exit;
	}
	darr_free(keeper->exits);
	keeper->exits = kept;
	meters_detach_unless(has_exit_by, keeper);
}

struct exit_keeper *exit_keeper_new(const struct forwarding *forwarding)
{
	struct exit_keeper *keeper = XCALLOC(MTYPE_EXIT_KEEPER, sizeof(*keeper));

	keeper->forwarding = forwarding;
	return keeper;
}

void exit_keeper_free(struct exit_keeper **keeper)
{
	darr_free((*keeper)->exits);
	darr_free((*keeper)->neighbours);
	XFREE(MTYPE_EXIT_KEEPER, *keeper);
}
