// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/buffer.h"
#include "lib/zclient.h"

#include "pathd/pathd.h"

#include "pathd_psid/frr/bgpd.h"
#include "pathd_psid/frr/compat.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/router/kernel_state.h"

/* zebra sends the two reports of a policy that is renewed in one go, so this is ample. */
#define RENEWAL_WAIT_MSEC 100

static const struct zebra_listener *listener;
static void *listener_arg;

/* pathd's table of handlers is constant, so its connection is given this copy, with ours in it. */
static zclient_handler *handlers[UINT8_MAX + 1];
static zclient_handler *pathds_status_handler;
static zclient_handler *pathds_opaque_handler;
static void (*pathds_connected)(struct zclient *client);

/* While the timer runs, zebra's report that this policy is down has not been passed on. */
static struct policy_key reported_down;
static struct event *t_reported_down;

static bool is_in_batch;

/* pathd sends all its own stacks, and zebra must not install one that the module replaces. */
static void on_connected(struct zclient *client)
{
	bgpd_note_zebra_connected();
	zebra_batch_begin();
	pathds_connected(client);
	listener->connected(listener_arg);
	zebra_batch_end();
}

/*
 * pathd has no hook on the stacks that it sends zebra. But it marks a policy GOING_UP until zebra
 * answers, so that mark shows which answers are to a stack of pathd's.
 */
static bool awaits_answer(const struct srte_policy *policy)
{
	return policy && policy->status == SRTE_POLICY_STATUS_GOING_UP;
}

static void pass_on_down(struct event *event)
{
	struct srte_policy *policy = find_policy(&reported_down);
	bool was_pathds = awaits_answer(policy);

	if (policy && policy->best_candidate)
		srte_candidate_status_update(policy->best_candidate, ZEBRA_SR_POLICY_DOWN);
	listener->policy_status(listener_arg, &reported_down, false, was_pathds);
}

/*
 * A renewed policy is reported down and at once up again, which neither a PCE nor a monitor should
 * hear of. So a report of "down" waits for the next report, unless it answers a stack of pathd's,
 * which the module may have to replace at once. Returns whether this one is to wait.
 */
static bool put_off_down(const struct policy_key *key, int status)
{
	bool is_up_again = status == ZEBRA_SR_POLICY_UP && !policy_key_compare(key, &reported_down);

	if (t_reported_down) {
		event_cancel(&t_reported_down);
		if (!is_up_again)
			pass_on_down(NULL);
	}
	if (status != ZEBRA_SR_POLICY_DOWN || awaits_answer(find_policy(key)))
		return false;

	reported_down = *key;
	event_add_timer_msec(pathd_zclient->master, pass_on_down, NULL, RENEWAL_WAIT_MSEC,
			     &t_reported_down);
	return true;
}

static int on_policy_status(int cmd, struct zclient *client, uint16_t length, vrf_id_t vrf_id)
{
	size_t start = stream_get_getp(client->ibuf);
	struct zapi_sr_policy notice;
	struct srte_policy *policy;
	struct policy_key key;
	bool was_pathds;
	int result;

	if (zapi_sr_policy_notify_status_decode(client->ibuf, &notice))
		return -1;
	key = (struct policy_key){ notice.color, notice.endpoint };
	if (BGPD_OVERLOOKS_NEW_STACKS && put_off_down(&key, notice.status))
		return 0;
	policy = find_policy(&key);
	was_pathds = awaits_answer(policy);

	stream_set_getp(client->ibuf, start);
	result = pathds_status_handler(cmd, client, length, vrf_id);

	/*
	 * pathd's handler can miss a policy (see find_policy()), which would stay GOING_UP for
	 * ever.
	 */
	if (result < 0 && policy && policy->best_candidate)
		srte_candidate_status_update(policy->best_candidate, notice.status);

	listener->policy_status(listener_arg, &key, notice.status == ZEBRA_SR_POLICY_UP,
				was_pathds);
	return result;
}

/* The link-state messages of the IGPs are the only opaque ones that pathd asks for. */
static int on_opaque_message(int cmd, struct zclient *client, uint16_t length, vrf_id_t vrf_id)
{
	int result = pathds_opaque_handler(cmd, client, length, vrf_id);

	listener->ted_changed(listener_arg);
	return result;
}

void zebra_link_start(const struct zebra_listener *new_listener, void *arg)
{
	assert(pathd_zclient->n_handlers <= array_size(handlers));
	for (size_t i = 0; i < pathd_zclient->n_handlers; i++)
		handlers[i] = pathd_zclient->handlers[i];

	listener = new_listener;
	listener_arg = arg;
	pathds_status_handler = handlers[ZEBRA_SR_POLICY_NOTIFY_STATUS];
	handlers[ZEBRA_SR_POLICY_NOTIFY_STATUS] = on_policy_status;
	pathds_opaque_handler = handlers[ZEBRA_OPAQUE_MESSAGE];
	handlers[ZEBRA_OPAQUE_MESSAGE] = on_opaque_message;
	pathd_zclient->handlers = handlers;
	pathds_connected = pathd_zclient->zebra_connected;
	pathd_zclient->zebra_connected = on_connected;
}

void zebra_link_stop(void)
{
	event_cancel(&t_reported_down);
}

bool zebra_is_connected(void)
{
	return pathd_zclient->sock >= 0;
}

bool zebra_has_backlog(void)
{
	struct pollfd connection = { pathd_zclient->sock, POLLIN };

	return poll(&connection, 1, 0) > 0;
}

void zebra_set_policy(const struct policy_summary *policy, const struct label_list *labels)
{
	struct zapi_sr_policy message = {
		.color = policy->key.color,
		.endpoint = policy->key.endpoint,
		.segment_list = { .type = ZEBRA_LSP_SRTE,
				  .local_label = policy->binding_sid,
				  .label_num = labels->count },
	};

	strlcpy(message.name, policy->name, sizeof(message.name));
	memcpy(message.segment_list.labels, labels->labels, labels->count * sizeof(mpls_label_t));
	zebra_send_sr_policy(pathd_zclient, ZEBRA_SR_POLICY_SET, &message);
}

void zebra_remove_policy(const struct policy_key *key)
{
	struct zapi_sr_policy message = { .color = key->color, .endpoint = key->endpoint };

	zebra_send_sr_policy(pathd_zclient, ZEBRA_SR_POLICY_DELETE, &message);
}

/*
 * A removal names the next hop too. zebra queues such a removal behind the additions, whereas it
 * would act on one without a next hop at once, and so out of order. A failed send needs no
 * handling: libfrr drops the connection, and every label is sent again on the next one.
 */
static void send_pop(int command, mpls_label_t label)
{
	/* This is static because it is over 100 kB, which is too much to clear for each label. */
	static struct zapi_labels message;

	message.type = ZEBRA_LSP_SRTE;
	message.local_label = label;
	message.nexthop_num = 1;
	message.nexthops[0] = (struct zapi_nexthop){
		.type = NEXTHOP_TYPE_IFINDEX,
		.ifindex = LOOPBACK_IFINDEX,
		.label_num = 1,
		.labels = { MPLS_LABEL_IMPLICIT_NULL },
	};
	zebra_send_mpls_labels(pathd_zclient, command, &message);
}

void zebra_add_pop(mpls_label_t label)
{
	send_pop(ZEBRA_MPLS_LABELS_ADD, label);
}

void zebra_remove_pop(mpls_label_t label)
{
	send_pop(ZEBRA_MPLS_LABELS_DELETE, label);
}

/*
 * Makes the next messages to zebra wait until the buffer is flushed. libfrr has no call for that,
 * but it buffers a message if its buffer is not empty. So we put a harmless message there first:
 * the removal of label 3, which is never installed.
 */
void zebra_batch_begin(void)
{
	static struct zapi_labels nothing;

	if (is_in_batch || !zebra_is_connected())
		return;
	is_in_batch = true;
	nothing.type = ZEBRA_LSP_SRTE;
	nothing.local_label = MPLS_LABEL_IMPLICIT_NULL;
	zapi_labels_encode(pathd_zclient->obuf, ZEBRA_MPLS_LABELS_DELETE, &nothing);
	buffer_put(pathd_zclient->wb, STREAM_DATA(pathd_zclient->obuf),
		   stream_get_endp(pathd_zclient->obuf));
}

/*
 * A full or broken socket needs no handling, as each message of the batch has scheduled libfrr's own flush.
 */
void zebra_batch_end(void)
{
	if (is_in_batch && zebra_is_connected())
		buffer_flush_available(pathd_zclient->wb, pathd_zclient->sock);
	is_in_batch = false;
}

/*
 * The removal makes zebra tell bgpd of the IGP's path, and the next stack then of the policy's again.
 * Both are changes to bgpd. The messages go in one write, so zebra installs only the outcome.
 *
 * The removal also makes zebra forget that the Binding SID has a change still to be installed. So the
 * stack that counts must differ from the one right before it.
 */
void zebra_renew_policy(const struct policy_summary *policy, const struct label_list *interim)
{
	if (!BGPD_OVERLOOKS_NEW_STACKS)
		return;
	zebra_remove_policy(&policy->key);
	zebra_set_policy(policy, interim);
}

/*
 * zebra reports a policy of colour 0 to its clients as if the endpoint's own route had changed, and
 * the policy's removal as a change back. It steers no route into such a policy.
 */
bool zebra_announce_next_hop(const struct ipaddr *endpoint, mpls_label_t label)
{
	const struct policy_summary colorless = { .key.endpoint = *endpoint,
						  .binding_sid = MPLS_LABEL_NONE };

	if (find_policy(&colorless.key))
		return false;
	zebra_set_policy(&colorless, &(struct label_list){ 1, { label } });
	zebra_remove_policy(&colorless.key);
	return true;
}
