// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/echo.h"
#include "pathd_psid/wire/flows.h"
#include "tests/sim/rival.h"
#include "tests/sim/router.h"

#define RIVAL_PORT 50000

struct rival rivals[RIVALS_MAX];

static void ask(void *arg)
{
	struct rival *rival = arg;
	struct path_identity path = { .scope = SCOPE_CANDIDATE_PATH,
				      .headend = { IPADDR_V4 },
				      .endpoint = far_end.address,
				      .color = rival - rivals,
				      .protocol_origin = ORIGIN_CONFIG };
	uint8_t payload[256];
	struct writer writer = { payload, sizeof(payload) };

	path.headend.ipaddr_v4.s_addr = htonl(0xc6120000 + rival->headend);
	echo_write_header(&writer, &(struct echo_header){ ECHO_VERSION, .type = ECHO_REQUEST,
							  .reply_mode = REPLY_MODE_IP,
							  .handle = rival - rivals });
	echo_write_fec_stack(&writer, TLV_TARGET_FEC_STACK, &(struct fec){ FEC_NIL }, 1);
	lease_tag_write(
		&writer,
		&(struct lease_terms){ .label = rival->terms.label, .cookie = rival->terms.cookie },
		&path);
	if (!rival->is_mute)
		network_inject(&(struct udp_packet){ .source = path.headend,
						     .destination = flow_destination(1, AF_INET),
						     .source_port = RIVAL_PORT,
						     .destination_port = LSP_PING_PORT,
						     .ttl = 1,
						     .payload = payload,
						     .payload_length = writer.length });
	action_run_within(&rival->asking, SECONDS(1));
}

static void send_data(void *arg)
{
	struct rival *rival = arg;

	if (rival->terms.label)
		kernel_pop(&far_end, &(struct label_list){ 1, { rival->terms.label } }, false,
			   RIVAL_SENDER);
	action_run_within(&rival->sending, MSEC(100));
}

struct rival *rivals_add(uint8_t headend, size_t count)
{
	struct rival *first = rivals;

	while (first->headend)
		first++;
	assert(first + count < rivals + RIVALS_MAX);
	for (struct rival *rival = first; rival < first + count; rival++) {
		*rival = (struct rival){ headend, .asking = { ask, rival, &far_end },
					 .sending = { send_data, rival, &far_end } };
		action_run_within(&rival->asking, 0);
		action_run_within(&rival->sending, 0);
	}
	return first;
}

void rivals_remove_all(void)
{
	for (struct rival *rival = rivals; rival->headend; rival++) {
		action_cancel(&rival->asking);
		action_cancel(&rival->sending);
		*rival = (struct rival){};
	}
}

size_t rivals_with_label(uint8_t headend)
{
	size_t count = 0;

	for (const struct rival *rival = rivals; rival->headend; rival++)
		count += rival->headend == headend && rival->terms.label;
	return count;
}

void rivals_receive(const struct udp_packet *packet)
{
	struct echo_message reply;
	struct rival *rival;

	if (packet->destination_port != RIVAL_PORT ||
	    !echo_decode_header(packet->payload, packet->payload_length, &reply) ||
	    echo_decode_tlvs(&reply) != DECODE_OK || !reply.has_lease)
		return;
	rival = &rivals[reply.header.handle];
	if (!rival->headend || rival->is_deaf)
		return;
	if (reply.lease.terms.status == LEASE_ASK_AGAIN)
		reply.lease.terms.label = rival->terms.label;
	rival->terms = reply.lease.terms;
}
