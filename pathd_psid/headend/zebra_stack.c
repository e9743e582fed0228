// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/zebra_stack.h"

/*
 * Returns zero if the kernel lacks the label. The order of the next hops does not change the
 * digest.
 */
static uint32_t digest_next_hops(const struct kernel_state *kernel, mpls_label_t label)
{
	const struct label_route *route = kernel_state_route(kernel, label);
	uint32_t digest = route ? 1 : 0;

	for (size_t i = 0; route && i < route->nexthop_count; i++) {
		const struct label_nexthop *nexthop = &route->nexthops[i];

		digest += address_hash(&nexthop->gateway,
				       jhash_2words(nexthop->ifindex, nexthop->out.count, 0));
	}
	return digest;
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

/*
 * zebra acts on a policy only if its stack is new. So the policy is sent with another stack and then
 * with its own. In a batch, zebra installs only the second.
 */
static void send_twice(const struct policy_summary *summary, const struct psid_path *path)
{
	struct label_list labels = path_traffic_labels(path);
	struct label_list interim = interim_stack(labels, path_traffic_has_psid(path));

	zebra_batch_begin();
	zebra_set_policy(summary, &interim);
	zebra_set_policy(summary, &labels);
}

static void renew(const struct policy_summary *summary, const struct psid_path *path)
{
	struct label_list interim;

	zebra_batch_begin();
	if (!path->labels.count)
		return;
	interim = interim_stack(path_traffic_labels(path), path_traffic_has_psid(path));
	zebra_renew_policy(summary, &interim);
}

/*
 * Returns whether pathd has replaced our stack with its own. pathd starts to await zebra's answer
 * whenever it sends a policy, even an unchanged one. It also goes on waiting while zebra does not answer,
 * so the status counts only after our own message was answered. But after a commit, zebra must not be
 * left even for that long with a path that protection has turned away from.
 */
static bool was_overwritten(const struct pushed_stack *pushed, const struct policy_summary *summary,
			    bool is_diverted, unsigned int causes)
{
	return (causes & CAUSE_OVERWRITTEN) ||
	       (summary->status == POLICY_AWAITS_ZEBRA &&
		(!pushed->unanswered || (is_diverted && (causes & CAUSE_COMMIT))));
}

static void send_if_due(const struct kernel_state *kernel, struct pushed_stack *pushed,
			const struct policy_summary *summary, const struct psid_path *path,
			unsigned int causes)
{
	bool is_diverted = path->previous_labels.count ||
			   (path->labels.count && path->key.preference != summary->best_preference);
	struct label_list labels = path_traffic_labels(path);
	bool has_new_labels = !label_list_equal(&pushed->labels, &labels);
	uint32_t next_hops = digest_next_hops(kernel, labels.labels[0]);

	if (!path_carries_psid(path) && !is_diverted) {
		if ((pushed->labels.count || pushed->is_withdrawn) &&
		    policy_has_own_stack(&summary->key)) {
			renew(summary, path);
			policy_send_own_stack(&summary->key);
		}
		*pushed = (struct pushed_stack){};
		return;
	}

	if (has_new_labels || pushed->binding_sid != summary->binding_sid ||
	    was_overwritten(pushed, summary, is_diverted, causes)) {
		*pushed = (struct pushed_stack){ labels, path_traffic_has_psid(path),
						 summary->binding_sid,
						 has_new_labels ? next_hops : pushed->next_hops,
						 .unanswered = true };
		renew(summary, path);
		zebra_set_policy(summary, &labels);
	}
	/* zebra copies the first label's next hops to the Binding SID and the steered routes only once. */
	if ((causes & CAUSE_NEW_NEXT_HOPS) && next_hops && next_hops != pushed->next_hops) {
		send_twice(summary, path);
		pushed->next_hops = next_hops;
	}
}

/* A status other than "down" shows that zebra has the policy, or that pathd has sent it again. */
static void withdraw(struct pushed_stack *pushed, const struct policy_summary *summary)
{
	if (!pushed->is_withdrawn || summary->status != POLICY_DOWN) {
		zebra_batch_begin();
		zebra_remove_policy(&summary->key);
	}
	*pushed = (struct pushed_stack){ .is_withdrawn = true };
}

void zebra_stack_push(const struct policy_context *context, struct stale_routes *stale_routes,
		      struct policy *policy, const struct policy_summary *summary,
		      unsigned int causes)
{
	static const struct psid_path no_path = { .fault = PATH_NO_ACTIVE };
	struct pushed_stack *pushed = &policy->pushed;
	const struct label_list before = pushed->labels;

	if (failover_has_no_path(&policy->failover))
		withdraw(pushed, summary);
	else
		send_if_due(context->kernel, pushed, summary,
			    policy_snapshot_selected(policy->snapshot) ?: &no_path, causes);

	if ((causes & CAUSE_ZEBRAS_ANSWER) && summary->status != POLICY_UP)
		stale_routes_note_stack(stale_routes, &policy->key, &no_path.labels, false);
	else if ((causes & (CAUSE_ZEBRAS_ANSWER | CAUSE_NEW_NEXT_HOPS)) ||
		 !label_list_equal(&before, &pushed->labels))
		stale_routes_note_stack(stale_routes, &policy->key, &pushed->labels,
					pushed->ends_with_psid);
}

void zebra_stack_check_next_hops(const struct kernel_state *kernel, struct policy *policy)
{
	struct pushed_stack *pushed = &policy->pushed;
	uint32_t next_hops = pushed->labels.count
				     ? digest_next_hops(kernel, pushed->labels.labels[0])
				     : 0;

	/* zebra says nothing of a policy while its first label is missing, so it is sent again after. */
	if (!next_hops)
		pushed->next_hops = 0;
	else if (next_hops != pushed->next_hops)
		policy_mark_dirty(policy, CAUSE_NEW_NEXT_HOPS);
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
void zebra_stack_refresh_routes(const void *context, const struct ipaddr *endpoint,
				mpls_label_t label)
{
	bool is_announced;

	if (!has_route_to(endpoint))
		return;
	zebra_batch_begin();
	is_announced = zebra_announce_next_hop(endpoint, label);
	if (is_announced)
		policies_visit(restore_policy, &(struct refresh){ context, endpoint });
	zebra_batch_end();
	if (is_announced)
		zlog_info(
			"The routes through %pIA are being sent again, so that they follow their policies",
			endpoint);
}
