// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/router.h"
#include "tests/sim/trace.h"

/* zebra queues each change of a label for this long. */
#define INSTALLATION_USEC MSEC(10)

static const struct label_nexthop pop = { LOOPBACK_IFINDEX };

static struct label_nexthop next_hop_by(int link)
{
	struct label_nexthop nexthop = { IFINDEX_OF(link), { IPADDR_V4 } };

	nexthop.gateway.ipaddr_v4.s_addr = htonl(0xc6336400 + link);
	return nexthop;
}

/* Returns the number of next hops. A first label of an even link is popped, and any other kept. */
static size_t resolve(const struct label_list *labels, struct label_nexthop nexthops[2])
{
	int link = labels->labels[0] - FIRST_LABEL_OF(0);
	size_t count = link == BOTH_LAST_LINKS ? 2 : 1;

	for (size_t i = 0; i < count; i++) {
		nexthops[i] = next_hop_by(link == BOTH_LAST_LINKS ? LINKS - 1 - (int)i : link);
		for (size_t at = link % 2 == 0; at < labels->count; at++)
			nexthops[i].out.labels[nexthops[i].out.count++] = labels->labels[at];
	}
	return count;
}

static void install(void *arg)
{
	struct label_nexthop nexthops[2];

	for (size_t i = 0; i < POLICIES_MAX; i++) {
		struct zebra_policy *policy = &here->zebra.policies[i];

		if (!policy->is_queued)
			continue;
		policy->is_queued = false;
		trace("zebra installs color %zu: %s", COLOR_OF(i),
		      policy->is_up ? labels_text(&policy->labels) : "nothing");
		kernel_set_label(here, policy->binding_sid, OWNER_PATHD, nexthops,
				 policy->is_up ? resolve(&policy->labels, nexthops) : 0);
	}
}

static void validate(struct zebra *zebra, struct zebra_policy *policy)
{
	bool was_up = policy->is_up;

	policy->is_up = policy->exists &&
			zebra->has_first_label[policy->labels.labels[0] - FIRST_LABEL_OF(0)];
	policy->is_unanswered = policy->exists && !policy->is_up && !was_up;
	if (!policy->is_up && !was_up)
		return;
	policy->is_queued = true;
	action_run_within(&zebra->installing, INSTALLATION_USEC);
	if (!zebra->is_connected)
		return;
	*darr_append(zebra->answers) = (struct zebra_message){ policy->is_up ? POLICY_IS_UP
									     : POLICY_IS_DOWN,
							       COLOR_OF(policy - zebra->policies) };
	action_run_within(&zebra->answering, pick(50, 500));
}

static void set_pop(struct router *router, mpls_label_t label, bool is_wanted)
{
	if (is_wanted || router->zebra.has_pop[label - FIRST_PSID])
		kernel_set_label(router, label, OWNER_PATHD, &pop, is_wanted);
	router->zebra.has_pop[label - FIRST_PSID] = is_wanted;
}

static void read_messages(void *arg)
{
	struct zebra *zebra = &here->zebra;
	const struct zebra_message *message;

	if (zebra->busy_until_usec > now) {
		action_run_within(&zebra->reading, zebra->busy_until_usec - now);
		return;
	}
	darr_foreach_p (zebra->unread, message) {
		struct zebra_policy *policy;

		if (message->kind == ADD_POP || message->kind == REMOVE_POP) {
			set_pop(here, message->label, message->kind == ADD_POP);
			continue;
		}
		policy = &zebra->policies[INDEX_OF(message->color)];
		policy->exists = message->kind == SET_POLICY;
		if (policy->exists) {
			policy->binding_sid = message->label;
			policy->labels = message->labels;
		}
		validate(zebra, policy);
	}
	darr_free(zebra->unread);
}

/* pathd reads one message in each turn of its loop. */
static void read_answer(void *arg)
{
	struct zebra *zebra = &here->zebra;
	const struct zebra_message answer = zebra->answers[0];
	bool was_pathds = pathd_take_status(answer.color, answer.kind == POLICY_IS_UP);

	darr_remove(zebra->answers, 0);
	if (darr_len(zebra->answers))
		action_run_within(&zebra->answering, pick(0, 50));
	zebra->listener->policy_status(zebra->listener_arg,
				       &(struct policy_key){ answer.color, peer_of(here)->address },
				       answer.kind == POLICY_IS_UP, was_pathds);
}

void zebra_start(struct router *router)
{
	struct zebra *zebra = &router->zebra;

	zebra->is_running = true;
	zebra->reading = (struct action){ read_messages, NULL, router };
	zebra->installing = (struct action){ install, NULL, router };
	zebra->answering = (struct action){ read_answer, NULL, router, true };
}

void zebra_learn_first_label(struct router *router, int link)
{
	const struct label_list label = { 1, { FIRST_LABEL_OF(link) } };
	struct zebra *zebra = &router->zebra;
	struct label_nexthop nexthops[2];

	if (!zebra->is_running || zebra->has_first_label[link])
		return;
	zebra->has_first_label[link] = true;
	kernel_set_label(router, label.labels[0], OWNER_ISIS, nexthops, resolve(&label, nexthops));
	for (size_t i = 0; i < POLICIES_MAX; i++)
		if (zebra->policies[i].labels.labels[0] == label.labels[0])
			validate(zebra, &zebra->policies[i]);
}

static void drop_connection(struct zebra *zebra)
{
	zebra->is_connected = false;
	action_cancel(&zebra->reading);
	action_cancel(&zebra->answering);
	darr_free(zebra->held);
	darr_free(zebra->unread);
	darr_free(zebra->answers);
}

void zebra_crash(struct router *router)
{
	struct zebra *zebra = &router->zebra;

	drop_connection(zebra);
	action_cancel(&zebra->installing);
	*zebra = (struct zebra){ .listener = zebra->listener, .listener_arg = zebra->listener_arg };
}

void zebra_connect(struct router *router)
{
	struct zebra *zebra = &router->zebra;

	if (!zebra->is_running || !router->pathd.module || zebra->is_connected)
		return;
	zebra->is_connected = true;
	zebra_batch_begin();
	pathd_send_all_stacks();
	zebra->listener->connected(zebra->listener_arg);
	zebra_batch_end();
}

void zebra_disconnect(struct router *router)
{
	struct zebra *zebra = &router->zebra;

	drop_connection(zebra);
	for (size_t i = 0; i < POLICIES_MAX; i++) {
		zebra->policies[i].exists = false;
		validate(zebra, &zebra->policies[i]);
	}
	for (mpls_label_t label = FIRST_PSID; label < FIRST_PSID + PSIDS; label++)
		set_pop(router, label, false);
}

/* frr/zebra_link.h */

void zebra_link_start(const struct zebra_listener *listener, void *arg)
{
	here->zebra.listener = listener;
	here->zebra.listener_arg = arg;
}

bool zebra_is_connected(void)
{
	return here->zebra.is_connected;
}

bool zebra_has_backlog(void)
{
	return darr_len(here->zebra.answers);
}

void zebra_batch_begin(void)
{
	here->zebra.is_holding = true;
}

void zebra_batch_end(void)
{
	struct zebra *zebra = &here->zebra;
	const struct zebra_message *message;

	zebra->is_holding = false;
	darr_foreach_p (zebra->held, message) {
		if (message->kind == SET_POLICY || message->kind == REMOVE_POLICY)
			zebra->policies[INDEX_OF(message->color)].last_sent = message->labels;
		*darr_append(zebra->unread) = *message;
		action_run_within(&zebra->reading, pick(50, 500));
	}
	darr_free(zebra->held);
}

static void send_message(struct zebra_message message)
{
	if (!here->zebra.is_connected)
		return;
	*darr_append(here->zebra.held) = message;
	if (!here->zebra.is_holding)
		zebra_batch_end();
}

void zebra_set_policy(const struct policy_summary *policy, const struct label_list *labels)
{
	send_message((struct zebra_message){ SET_POLICY, policy->key.color, policy->binding_sid,
					     *labels });
}

void zebra_remove_policy(const struct policy_key *key)
{
	send_message((struct zebra_message){ REMOVE_POLICY, key->color });
}

void zebra_add_pop(mpls_label_t label)
{
	send_message((struct zebra_message){ ADD_POP, .label = label });
}

void zebra_remove_pop(mpls_label_t label)
{
	send_message((struct zebra_message){ REMOVE_POP, .label = label });
}
