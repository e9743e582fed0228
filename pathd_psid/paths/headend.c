// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/frrevent.h"

#include "pathd/pathd.h"
#include "pathd/path_zebra.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/paths/headend.h"
#include "pathd_psid/paths/path_lookup.h"
#include "pathd_psid/psid.h"

/* A change in the IGP comes as many messages of the kernel's. */
#define FOLLOW_DELAY_MSEC 10

static struct event *t_follow;

/* Zero if the kernel lacks the label. The next hops' order does not matter. */
static uint32_t digest_next_hops(mpls_label_t label)
{
	const struct label_route *route = forwarding_route(psid.forwarding, label);
	uint32_t digest = route ? 1 : 0;

	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];

		digest += address_hash(&nexthop->gateway,
				       jhash_2words(nexthop->ifindex, nexthop->out.count, 0));
	}
	return digest;
}

static void warn_of_depth(struct policy_config *config, const struct psid_path *path)
{
	bool too_deep = path->fault == PATH_TOO_DEEP;
	bool full = path->fault == PATH_SOUND && path->labels.count == MPLS_MAX_LABELS;
	uint8_t depth = too_deep || full ? path->labels.count + too_deep : 0;

	if (depth && depth != config->warned_depth)
		flog_warn(EC_PSID_TOO_DEEP, "PSID %u of policy color %u endpoint %pIA: %s",
			  path->psid, config->key.color, &config->key.endpoint,
			  too_deep ? path_fault_text(PATH_TOO_DEEP) : STACK_IS_FULL);
	config->warned_depth = depth;
}

/* After a PCE's empty update, the best candidate has no list. */
static void withdraw(struct policy_config *config, struct srte_policy *policy)
{
	const struct srte_candidate *best = policy ? policy->best_candidate : NULL;

	if (config->pushed.count && best && best->lsp->segment_list)
		path_zebra_add_sr_policy(policy, best->lsp->segment_list);
	config->pushed.count = 0;
}

/* pathd may send the same stack again. A policy that zebra never answers stays GOING_UP. */
static bool was_overwritten(const struct policy_config *config, const struct srte_policy *policy)
{
	return policy->status == SRTE_POLICY_STATUS_GOING_UP && !config->unanswered;
}

static void push(struct policy_config *config, bool even_if_unchanged)
{
	struct srte_policy *policy = find_policy(&config->key);
	struct psid_path path;

	path_look_up_stack(config, policy, &path);
	warn_of_depth(config, &path);

	if (path.fault != PATH_SOUND) {
		withdraw(config, policy);
	} else if (even_if_unchanged || was_overwritten(config, policy) ||
		   config->pushed_binding_sid != path.binding_sid ||
		   !label_list_equal(&config->pushed, &path.labels)) {
		zebra_set_policy(policy, &path.labels, path.binding_sid);
		if (!label_list_equal(&config->pushed, &path.labels))
			config->pushed_next_hops = digest_next_hops(path.labels.labels[0]);
		config->pushed = path.labels;
		config->pushed_binding_sid = path.binding_sid;
		config->unanswered = true;
	}
}

void headend_push(bool all)
{
	struct policy_config *config, *next;

	for (config = policy_config_next(NULL); config; config = next) {
		next = policy_config_next(config);
		push(config, all);
		policy_config_prune(config);
	}
}

void headend_on_policy_status(const struct policy_key *key, bool was_pathds)
{
	struct policy_config *config = policy_config_find(key);

	if (config && was_pathds)
		push(config, true);
	else if (config)
		config->unanswered = false;
}

/* zebra copies the next hops, to the Binding SID and to steered routes, only for a new stack. */
static void follow_first_label(struct policy_config *config)
{
	uint32_t next_hops = digest_next_hops(config->pushed.labels[0]);
	struct srte_policy *policy;
	struct label_list bare;
	struct psid_path path;

	if (!next_hops || next_hops == config->pushed_next_hops)
		return;

	policy = find_policy(&config->key);
	path_look_up_stack(config, policy, &path);
	if (path.fault != PATH_SOUND)
		return;

	bare = path.labels;
	bare.count--;
	zebra_hold_messages();
	zebra_set_policy(policy, &bare, path.binding_sid);
	zebra_set_policy(policy, &path.labels, path.binding_sid);
	zebra_release_messages();
	config->pushed_next_hops = next_hops;
}

static void on_follow(struct event *event)
{
	struct policy_config *config = NULL;

	while ((config = policy_config_next(config)))
		if (config->pushed.count)
			follow_first_label(config);
}

void headend_schedule_nexthop_check(void)
{
	event_add_timer_msec(master, on_follow, NULL, FOLLOW_DELAY_MSEC, &t_follow);
}

void headend_stop(void)
{
	event_cancel(&t_follow);
}
