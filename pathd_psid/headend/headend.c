// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/headend.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, HEADEND, "PSID headend");

/* One change in the IGP comes as many messages of the kernel's, so the check waits for the rest. */
#define NEXTHOP_CHECK_DELAY_MSEC 10

struct headend {
	const struct policy_context *context;
	struct stale_routes *stale_routes;
	struct task t_nexthop_check;
};

/*
 * Returns zero if the kernel lacks the label. The order of the next hops does not change the
 * digest.
 */
static uint32_t digest_next_hops(const struct headend *headend, mpls_label_t label)
{
	const struct label_route *route = kernel_state_route(headend->context->kernel, label);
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
	bool full = path->fault == PATH_OK && path->labels.count == MPLS_MAX_LABELS;
	uint8_t depth = too_deep || full ? path->labels.count + too_deep : 0;

	if (depth && depth != config->warned_depth)
		flog_warn(EC_PSID_TOO_DEEP, "PSID %u of policy color %u endpoint %pIA: %s",
			  path->psid, config->key.color, &config->key.endpoint,
			  too_deep ? path_fault_text(PATH_TOO_DEEP) : STACK_IS_FULL);
	config->warned_depth = depth;
}

/*
 * Returns whether pathd has replaced our stack with its own, which lacks the PSID. pathd starts to
 * await zebra's answer whenever it sends a policy, even an unchanged one. It also goes on waiting
 * while zebra does not answer, so the status counts only after our own message was answered.
 */
static bool was_overwritten(const struct pushed_stack *pushed, const struct policy_summary *policy)
{
	return policy->status == POLICY_AWAITS_ZEBRA && !pushed->unanswered;
}

/*
 * Returns a stack that differs from this one, and that zebra is sent only on the way to it. Should
 * a packet get it all the same, it should still reach the egress.
 */
static struct label_list interim_stack(struct label_list labels, bool has_psid)
{
	if (has_psid || labels.count == MPLS_MAX_LABELS) {
		labels.count--;
	} else {
		labels.labels[labels.count] = labels.labels[labels.count - 1];
		labels.count++;
	}
	return labels;
}

/* "own" is the stack as pathd has it. */
static void return_to_own_stack(const struct policy_summary *policy, const struct label_list *own)
{
	if (own->count) {
		struct label_list interim = interim_stack(*own, false);

		zebra_renew_policy(policy, &interim);
	}
	policy_send_own_stack(&policy->key);
}

/* A status other than "down" shows that zebra has the policy, or that pathd has sent it again. */
static void withdraw(struct pushed_stack *pushed, const struct policy_summary *policy)
{
	if (!pushed->is_withdrawn || policy->status != POLICY_DOWN)
		zebra_remove_policy(&policy->key);
	*pushed = (struct pushed_stack){ .is_withdrawn = true };
}

static bool ends_with_psid(const struct psid_path *path)
{
	return path->fault == PATH_OK && !path->withheld;
}

/* Returns whether zebra needs another stack than pathd's own. */
static bool needs_our_stack(const struct psid_path *path, const struct policy_summary *policy)
{
	return path->fault == PATH_OK ||
	       (path->labels.count && path->key.preference != policy->best_preference);
}

static void send_if_due(const struct headend *headend, struct policy_config *config,
			bool even_if_unchanged)
{
	struct pushed_stack *pushed = &config->pushed;
	struct label_list labels, interim;
	struct policy_summary policy;
	struct psid_path path;
	bool has_new_labels;

	path_look_up_stack(headend->context, &config->key, &path, &policy);
	warn_of_depth(config, &path);

	if (config->protection.failover.mode == FAILOVER_HAS_WITHDRAWN) {
		withdraw(pushed, &policy);
		return;
	}
	if (!needs_our_stack(&path, &policy)) {
		if ((pushed->labels.count || pushed->is_withdrawn) &&
		    policy_has_own_stack(&config->key))
			return_to_own_stack(&policy, &path.labels);
		*pushed = (struct pushed_stack){};
		return;
	}

	labels = path_traffic_labels(&path);
	has_new_labels = !label_list_equal(&pushed->labels, &labels);
	if (!even_if_unchanged && !has_new_labels && !was_overwritten(pushed, &policy) &&
	    pushed->binding_sid == policy.binding_sid)
		return;

	*pushed = (struct pushed_stack){
		.labels = labels,
		.ends_with_psid = ends_with_psid(&path),
		.binding_sid = policy.binding_sid,
		.next_hops = has_new_labels ? digest_next_hops(headend, labels.labels[0])
					    : pushed->next_hops,
		.unanswered = true,
	};
	interim = interim_stack(labels, ends_with_psid(&path));
	zebra_renew_policy(&policy, &interim);
	zebra_set_policy(&policy, &labels);
	config->answer_due_tick = 0;
}

static void note_pushed_stack(const struct headend *headend, const struct policy_config *config)
{
	stale_routes_note_stack(headend->stale_routes, &config->key, &config->pushed.labels,
				config->pushed.ends_with_psid);
}

static void push(const struct headend *headend, struct policy_config *config,
		 bool even_if_unchanged)
{
	const struct label_list before = config->pushed.labels;

	send_if_due(headend, config, even_if_unchanged);
	if (!label_list_equal(&before, &config->pushed.labels))
		note_pushed_stack(headend, config);
}

void headend_push_policy(struct headend *headend, struct policy_config *config)
{
	push(headend, config, false);
}

/* Returns whether protection holds the traffic on another path than pathd's choice. */
static bool is_diverted(const struct policy_config *config)
{
	const struct failover *failover = &config->protection.failover;
	struct policy_summary policy;

	return failover->mode == FAILOVER_HAS_SELECTED && policy_summarize(&config->key, &policy) &&
	       policy.best_preference != failover->preference;
}

void headend_push(struct headend *headend, bool all)
{
	struct policy_configs *configs = headend->context->configs;
	struct policy_config *config, *next;

	for (config = policy_config_next(configs, NULL); config; config = next) {
		next = policy_config_next(configs, config);
		/* zebra must not keep a failed path that pathd sends before the last answer has come. */
		if (is_diverted(config))
			config->pushed.unanswered = false;
		push(headend, config, all);
		policy_config_prune(configs, config);
	}
}

void headend_on_policy_status(struct headend *headend, const struct policy_key *key,
			      bool was_pathds)
{
	struct policy_config *config = policy_config_find(headend->context->configs, key);
	struct policy_summary policy;

	if (!config)
		return;
	if (was_pathds)
		push(headend, config, true);
	else
		config->pushed.unanswered = false;

	if (policy_summarize(key, &policy) && policy.status == POLICY_UP)
		note_pushed_stack(headend, config);
	else
		stale_routes_note_stack(headend->stale_routes, key, &(struct label_list){}, false);
}

/*
 * zebra acts on a policy only if its stack is new. So the policy is sent with another stack and then
 * with its own. Hold the messages, so that zebra installs only the second.
 */
static void send_twice(const struct policy_summary *policy, const struct psid_path *path)
{
	struct label_list labels = path_traffic_labels(path);
	struct label_list interim = interim_stack(labels, ends_with_psid(path));

	zebra_set_policy(policy, &interim);
	zebra_set_policy(policy, &labels);
}

/* zebra copies the first label's next hops to the Binding SID and the steered routes only once. */
static void move_to_new_next_hops(const struct headend *headend, struct policy_config *config)
{
	struct pushed_stack *pushed = &config->pushed;
	uint32_t next_hops = digest_next_hops(headend, pushed->labels.labels[0]);
	struct policy_summary policy;
	struct psid_path path;

	/* zebra says nothing of a policy while its first label is missing, so it is sent again after. */
	if (!next_hops)
		pushed->next_hops = 0;
	if (next_hops == pushed->next_hops)
		return;

	path_look_up_stack(headend->context, &config->key, &path, &policy);
	if (!needs_our_stack(&path, &policy))
		return;

	zebra_batch_begin();
	send_twice(&policy, &path);
	zebra_batch_end();
	pushed->next_hops = next_hops;
	note_pushed_stack(headend, config);
}

static void on_nexthop_check(void *arg)
{
	const struct headend *headend = arg;
	struct policy_config *config = NULL;

	while ((config = policy_config_next(headend->context->configs, config)))
		if (config->pushed.labels.count)
			move_to_new_next_hops(headend, config);
}

void headend_schedule_nexthop_check(struct headend *headend)
{
	task_run_within(&headend->t_nexthop_check, MSEC(NEXTHOP_CHECK_DELAY_MSEC));
}

struct refresh {
	const struct policy_context *context;
	const struct ipaddr *endpoint;
};

static void restore_policy(const struct policy_summary *summary, void *arg)
{
	const struct refresh *refresh = arg;
	struct policy_summary policy;
	struct psid_path path;

	if (summary->status == POLICY_DOWN || ipaddr_cmp(&summary->key.endpoint, refresh->endpoint))
		return;
	path_look_up_stack(refresh->context, &summary->key, &path, &policy);
	if (path.labels.count)
		send_twice(&policy, &path);
}

static bool has_route_to(const struct ipaddr *address)
{
	struct prefix host = host_prefix(address);
	struct ip_route route;

	ip_look_up_route(&host, &route);
	return route.status != IP_ROUTE_MISSING;
}

/*
 * Without a route to the endpoint, this would make its routes unreachable for a moment. bgpd applies
 * a change of the endpoint to each of its colours too, so every policy is then announced again.
 */
static void refresh_routes(void *arg, const struct ipaddr *endpoint, mpls_label_t label)
{
	const struct headend *headend = arg;
	bool is_announced;

	if (!has_route_to(endpoint))
		return;
	zebra_batch_begin();
	is_announced = zebra_announce_next_hop(endpoint, label);
	if (is_announced)
		policies_visit(restore_policy, &(struct refresh){ headend->context, endpoint });
	zebra_batch_end();
	if (is_announced)
		zlog_info(
			"The routes through %pIA are being sent again, so that they follow their policies",
			endpoint);
}

const struct stale_routes *headend_stale_routes(const struct headend *headend)
{
	return headend->stale_routes;
}

struct headend *headend_new(const struct policy_context *context)
{
	struct headend *headend = XCALLOC(MTYPE_HEADEND, sizeof(*headend));

	*headend = (struct headend){ context,
				     stale_routes_new(context, refresh_routes, headend),
				     { on_nexthop_check, headend } };
	return headend;
}

void headend_free(struct headend **headend)
{
	task_cancel(&(*headend)->t_nexthop_check);
	stale_routes_free(&(*headend)->stale_routes);
	XFREE(MTYPE_HEADEND, *headend);
}
