// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/buffer.h"
#include "lib/zclient.h"

#include "pathd/pathd.h"

#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/paths/path_lookup.h"

/* Later FRR renames it. Being weak, it lets the module load far enough to say so. */
extern struct zclient *zclient __attribute__((weak));

static const struct zebra_listener *listener;

/* pathd's table is constant, so its connection gets this copy. */
static zclient_handler *handlers[UINT8_MAX + 1];
static zclient_handler *pathds_status_handler;
static void (*pathds_connected)(struct zclient *client);

static void on_connected(struct zclient *client)
{
	pathds_connected(client);
	listener->connected();
}

/* pathd has no hook on what it sends zebra, but marks the policy GOING_UP until the answer. */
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
	policy = find_policy(&key);
	was_pathds = policy && policy->status == SRTE_POLICY_STATUS_GOING_UP;

	stream_set_getp(client->ibuf, start);
	result = pathds_status_handler(cmd, client, length, vrf_id);

	/* pathd's handler can miss a policy (see find_policy()), which would keep the mark forever. */
	if (result < 0 && policy && policy->best_candidate)
		srte_candidate_status_update(policy->best_candidate, notice.status);

	listener->answered(&key, was_pathds);
	return result;
}

void zebra_link_start(const struct zebra_listener *new_listener)
{
	assert(zclient->n_handlers <= array_size(handlers));
	for (size_t i = 0; i < zclient->n_handlers; i++)
		handlers[i] = zclient->handlers[i];

	listener = new_listener;
	pathds_status_handler = handlers[ZEBRA_SR_POLICY_NOTIFY_STATUS];
	handlers[ZEBRA_SR_POLICY_NOTIFY_STATUS] = on_policy_status;
	zclient->handlers = handlers;
	pathds_connected = zclient->zebra_connected;
	zclient->zebra_connected = on_connected;
}

bool zebra_is_connected(void)
{
	return zclient->sock >= 0;
}

void zebra_set_policy(const struct srte_policy *policy, const struct label_list *labels,
		      mpls_label_t binding_sid)
{
	struct zapi_sr_policy message = {
		.color = policy->color,
		.endpoint = policy->endpoint,
		.segment_list = { .type = ZEBRA_LSP_SRTE,
				  .local_label = binding_sid,
				  .label_num = labels->count },
	};

	strlcpy(message.name, policy->name, sizeof(message.name));
	memcpy(message.segment_list.labels, labels->labels, labels->count * sizeof(mpls_label_t));
	zebra_send_sr_policy(zclient, ZEBRA_SR_POLICY_SET, &message);
}

/*
 * A removal names the next hop too: zebra queues those with the additions, and would let a bare
 * one overtake them. A failed send drops the connection, and all is sent again on the next one.
 */
static void send_pop(int command, mpls_label_t label)
{
	/* Over 100 kB: too much to clear for each label. */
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
	zebra_send_mpls_labels(zclient, command, &message);
}

void zebra_add_pop(mpls_label_t label)
{
	send_pop(ZEBRA_MPLS_LABELS_ADD, label);
}

void zebra_remove_pop(mpls_label_t label)
{
	send_pop(ZEBRA_MPLS_LABELS_DELETE, label);
}

/* libfrr writes at once unless something is queued. So queue the removal of a label never used. */
void zebra_hold_messages(void)
{
	static struct zapi_labels nothing;

	if (!zebra_is_connected())
		return;
	nothing.type = ZEBRA_LSP_SRTE;
	nothing.local_label = MPLS_LABEL_IMPLICIT_NULL;
	zapi_labels_encode(zclient->obuf, ZEBRA_MPLS_LABELS_DELETE, &nothing);
	buffer_put(zclient->wb, STREAM_DATA(zclient->obuf), stream_get_endp(zclient->obuf));
}

/* Each held message has scheduled libfrr's own flush, which deals with a full or broken socket. */
void zebra_release_messages(void)
{
	if (zebra_is_connected())
		buffer_flush_available(zclient->wb, zclient->sock);
}
