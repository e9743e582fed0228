// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/stale_routes.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/router/tx_match_index.h"
#include "pathd_psid/router/tx_matches.h"

DEFINE_MTYPE_STATIC(PSID, STALE_ROUTES, "PSID stale route checker");
DEFINE_MTYPE_STATIC(PSID, STEERED_POLICY, "PSID steered policy");

/* bgpd waits 50 ms before it sends its routes, and zebra 10 ms before it installs them. */
#define CHECK_DELAY_USEC (100 * (uint64_t)USEC_PER_MSEC)

/* Stale routes are reported once their policy's change is so old, and then looked for so often. */
#define REPORT_USEC (2 * (uint64_t)USEC_PER_SEC)

/* The routes of many policies that start together are refreshed at most so often. */
#define PRECAUTION_GAP_USEC USEC_PER_SEC

/* While reported routes stay stale, the pause between two dumps is so many times a dump's work. */
#define PAUSE_FACTOR 50

PREDECL_RBTREE_UNIQ(steered_policies);
struct steered_policy {
	struct steered_policies_item item;
	struct policy_key key;
	/* The list is empty unless zebra has a stack of the module's for the policy. */
	struct label_list labels;
	mpls_label_t first_label;
	/* These darrs have only matches with a PSID. The former ones are kept while any route is stale. */
	struct label_nexthop *matches, *former_matches;
	/* This is zero once the routes are known to have followed. */
	uint64_t changed_usec;
	/* The policy had no PSID on its traffic, so routes that stayed behind look like any others. */
	bool needs_precaution;
	bool was_refreshed;

	/* These two are of the dump that is under way. */
	struct stale_route_count found;
	bool has_current_route;
	uint32_t found_before;
	struct stale_route_count reported;
};

static int compare(const struct steered_policy *a, const struct steered_policy *b)
{
	return policy_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(steered_policies, struct steered_policy, item, compare);

struct stale_routes {
	const struct policy_context *context;
	route_refresher *refresh;
	struct steered_policies_head policies;
	uint64_t next_precaution_usec;
	uint64_t failure_logged_usec;
	struct task t_check, t_read;

	/* The rest is of the dump that is under way. */
	struct route_dump *dump;
	struct tx_match_index index;
	uint64_t started_usec;
	uint64_t work_usec;
	bool saw_bgp_route, saw_vpn_route;
};

static void remove_policy(struct stale_routes *checker, struct steered_policy *policy)
{
	steered_policies_del(&checker->policies, policy);
	darr_free(policy->matches);
	darr_free(policy->former_matches);
	XFREE(MTYPE_STEERED_POLICY, policy);
}

static bool is_indexed(void *arg, const struct label_nexthop *nexthop)
{
	const struct stale_routes *checker = arg;

	return tx_match_index_find(&checker->index, nexthop);
}

static void take_route(void *arg, const struct dumped_route *route,
		       const struct label_nexthop *nexthops, size_t count)
{
	struct stale_routes *checker = arg;
	const struct steered_policy *counted = NULL;

	checker->saw_bgp_route |= route->owner == OWNER_BGP;
	checker->saw_vpn_route |= route->owner == OWNER_BGP && !route->is_in_main_table;

	for (size_t i = 0; i < count && route->owner != OWNER_BY_HAND; i++) {
		const struct indexed_match *match = tx_match_index_find(&checker->index,
									&nexthops[i]);
		struct steered_policy *policy = match->policy;

		policy->has_current_route |= match->is_current;
		if (match->is_current || policy == counted)
			continue;
		if (!policy->found.routes++)
			policy->found.example = *route;
		counted = policy;
	}
}

static void report(struct steered_policy *policy)
{
	const struct stale_route_count *found = &policy->found;

	if (found->routes && !policy->reported.routes)
		flog_warn(EC_PSID_STALE_ROUTES,
			  "Policy color %u endpoint %pIA: " STALE_ROUTES_WARNING, policy->key.color,
			  &policy->key.endpoint, found->routes, &found->example.prefix,
			  found->example.table);
	else if (!found->routes && policy->reported.routes)
		zlog_notice("Policy color %u endpoint %pIA has no stale route any more",
			    policy->key.color, &policy->key.endpoint);
	policy->reported = *found;
}

/*
 * A refresh has bgpd send every route through the endpoint again, so it is spared while the routes
 * are following by themselves. Those in a VRF may stay behind even if others have followed.
 */
static bool needs_refresh(const struct stale_routes *checker, struct steered_policy *policy)
{
	bool is_stuck = policy->found_before && policy->found.routes >= policy->found_before;

	if (policy->needs_precaution && checker->started_usec >= checker->next_precaution_usec) {
		policy->needs_precaution = false;
		if (checker->saw_vpn_route ||
		    (checker->saw_bgp_route && !policy->has_current_route))
			return true;
	}
	if (!is_stuck || policy->was_refreshed)
		return false;
	policy->was_refreshed = true;
	return true;
}

/* Acts on what the dump has found of a policy that has changed. This may free the policy. */
static void conclude(struct stale_routes *checker, struct steered_policy *policy)
{
	bool is_overdue = checker->started_usec >= policy->changed_usec + REPORT_USEC;

	if (is_overdue || policy->reported.routes)
		report(policy);
	policy->found_before = policy->found.routes;

	if (policy->found.routes && is_overdue && policy->was_refreshed) {
		task_run_within(&checker->t_check,
				MAX(REPORT_USEC, PAUSE_FACTOR * checker->work_usec));
	} else if (policy->found.routes || policy->needs_precaution) {
		task_run_within(&checker->t_check, MAX(CHECK_DELAY_USEC, checker->work_usec));
	} else if (policy->labels.count) {
		darr_free(policy->former_matches);
		policy->changed_usec = 0;
	} else {
		remove_policy(checker, policy);
	}
}

static void act_on_dump(struct stale_routes *checker)
{
	struct ipaddr refreshed = {};
	struct steered_policy *policy;

	frr_each_safe (steered_policies, &checker->policies, policy) {
		if (!policy->changed_usec)
			continue;
		if (policy->changed_usec + CHECK_DELAY_USEC > checker->started_usec) {
			task_run_within(&checker->t_check, CHECK_DELAY_USEC);
			continue;
		}
		/* The policies toward one endpoint are neighbours in the tree. */
		if (needs_refresh(checker, policy) &&
		    ipaddr_cmp(&refreshed, &policy->key.endpoint)) {
			refreshed = policy->key.endpoint;
			checker->refresh(checker->context, &refreshed, policy->first_label);
		}
		conclude(checker, policy);
	}
	if (!IS_IPADDR_NONE(&refreshed))
		checker->next_precaution_usec = clock_usec() + PRECAUTION_GAP_USEC;
}

static void end_dump(struct stale_routes *checker, bool is_complete)
{
	if (!is_complete && may_log_again(&checker->failure_logged_usec, clock_usec()))
		flog_err(EC_PSID_NETLINK, "Cannot read the kernel's routes: %s",
			 safe_strerror(errno));
	route_dump_free(&checker->dump);
	tx_match_index_clear(&checker->index);

	task_cancel(&checker->t_check);
	if (is_complete)
		act_on_dump(checker);
	else
		task_run_within(&checker->t_check, REPORT_USEC);
}

static void on_readable(void *arg)
{
	struct stale_routes *checker = arg;
	uint64_t start = clock_usec();
	enum dump_progress progress = route_dump_continue(checker->dump);

	checker->work_usec += clock_usec() - start;
	if (progress == DUMP_GOES_ON)
		task_run_on_input(&checker->t_read, route_dump_fd(checker->dump));
	else
		end_dump(checker, progress == DUMP_IS_COMPLETE);
}

/* An earlier pathd may have left routes on any of the policy's paths. */
static void index_standby(const struct psid_path *path, void *arg)
{
	struct stale_routes *checker = arg;
	struct label_nexthop *matches;

	if (!path_carries_psid(path))
		return;
	matches = tx_matches_of_steered_route(checker->context->kernel, &path->labels);
	tx_match_index_add(
		&checker->index, matches, false,
		steered_policies_find(&checker->policies,
				      &(struct steered_policy){ .key = path->key.policy }));
	darr_free(matches);
}

static void on_check(void *arg)
{
	struct stale_routes *checker = arg;
	struct steered_policy *policy;

	/* The end of that dump plans the next. */
	if (checker->dump)
		return;

	frr_each (steered_policies, &checker->policies, policy) {
		policy->found.routes = policy->has_current_route = 0;
		tx_match_index_add(&checker->index, policy->matches, true, policy);
		tx_match_index_add(&checker->index, policy->former_matches, false, policy);
		if (policy->changed_usec)
			path_visit_candidates(checker->context, &policy->key, index_standby,
					      checker);
	}
	tx_match_index_finish(&checker->index);

	checker->started_usec = clock_usec();
	checker->work_usec = checker->saw_bgp_route = checker->saw_vpn_route = 0;
	checker->dump = route_dump_start(&(struct route_reader){ is_indexed, take_route, checker });
	if (checker->dump)
		task_run_on_input(&checker->t_read, route_dump_fd(checker->dump));
	else
		end_dump(checker, false);
}

static bool has_match(const struct label_nexthop *matches, const struct label_nexthop *wanted)
{
	const struct label_nexthop *match;

	darr_foreach_p (matches, match)
		if (!label_nexthop_compare(match, wanted))
			return true;
	return false;
}

static bool are_the_same(const struct label_nexthop *a, const struct label_nexthop *b)
{
	const struct label_nexthop *match;

	darr_foreach_p (a, match)
		if (!has_match(b, match))
			return false;
	return darr_len(a) == darr_len(b);
}

/* The policy takes "matches" over. */
static void replace_matches(struct steered_policy *policy, struct label_nexthop *matches)
{
	const struct label_nexthop *match;

	darr_foreach_p (policy->matches, match)
		if (!has_match(policy->former_matches, match))
			*darr_append(policy->former_matches) = *match;
	policy->needs_precaution |= !policy->matches;
	darr_free(policy->matches);
	policy->matches = matches;
	policy->changed_usec = clock_usec();
	policy->found_before = policy->was_refreshed = 0;
}

void stale_routes_note_stack(struct stale_routes *checker, const struct policy_key *key,
			     const struct label_list *labels, bool ends_with_psid)
{
	const struct kernel_state *kernel = checker->context->kernel;
	struct label_nexthop *matches = ends_with_psid ? tx_matches_of_steered_route(kernel, labels)
						       : NULL;
	struct steered_policy *policy =
		steered_policies_find(&checker->policies, &(struct steered_policy){ .key = *key });

	if (policy ? label_list_equal(labels, &policy->labels) &&
			     are_the_same(matches, policy->matches)
		   : !labels->count) {
		darr_free(matches);
		return;
	}
	if (!policy) {
		policy = XCALLOC(MTYPE_STEERED_POLICY, sizeof(*policy));
		policy->key = *key;
		steered_policies_add(&checker->policies, policy);
	}
	policy->labels = *labels;
	if (labels->count)
		policy->first_label = labels->labels[0];
	replace_matches(policy, matches);
	/* The timer must not fire a moment before the policy is due. */
	task_run_within(&checker->t_check, CHECK_DELAY_USEC + USEC_PER_MSEC);
}

struct stale_route_count stale_routes_count(const struct stale_routes *checker,
					    const struct policy_key *key)
{
	const struct steered_policy *policy = steered_policies_const_find(
		&checker->policies, &(struct steered_policy){ .key = *key });

	return policy ? policy->reported : (struct stale_route_count){};
}

struct stale_routes *stale_routes_new(const struct policy_context *context,
				      route_refresher *refresh)
{
	struct stale_routes *checker = XCALLOC(MTYPE_STALE_ROUTES, sizeof(*checker));

	checker->t_check = (struct task){ on_check, checker };
	checker->t_read = (struct task){ on_readable, checker };
	checker->context = context;
	checker->refresh = refresh;
	steered_policies_init(&checker->policies);
	return checker;
}

void stale_routes_free(struct stale_routes **checker)
{
	struct steered_policy *policy;

	task_cancel(&(*checker)->t_check);
	task_cancel(&(*checker)->t_read);
	route_dump_free(&(*checker)->dump);
	tx_match_index_clear(&(*checker)->index);
	while ((policy = steered_policies_first(&(*checker)->policies)))
		remove_policy(*checker, policy);
	steered_policies_fini(&(*checker)->policies);
	XFREE(MTYPE_STALE_ROUTES, *checker);
}
