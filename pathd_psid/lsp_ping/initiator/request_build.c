// SPDX-License-Identifier: GPL-2.0-or-later
/* Builds an echo request, to be sent through this router's own label table (RFC 8029 4.3). */

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/wire/echo.h"

/* A Pad TLV holds at least the octet that says what to do with it. */
#define PAD_SIZE_MIN (TLV_HEADER_SIZE + 1)

/* This exceeds the size of the longest request without a Pad TLV. */
#define UNPADDED_SIZE_MAX 256

static void write_message(struct writer *writer, const struct request_params *params)
{
	static const uint8_t modes[] = {
		[REPLY_BY_IP] = REPLY_MODE_IP,
		[REPLY_NOT_WANTED] = REPLY_MODE_NONE,
		[REPLY_BY_REVERSE_PATH] = REPLY_MODE_PATH,
	};
	const struct echo_options *options = params->options;
	const struct echo_target *target = params->target;
	struct echo_header header = {
		.version = ECHO_VERSION,
		.flags = ECHO_VALIDATE_FEC | (options->verify_reverse ? ECHO_VALIDATE_REVERSE : 0),
		.type = ECHO_REQUEST,
		.reply_mode = modes[options->reply_mode],
		.handle = params->handle,
		.sequence = params->sequence,
		.sent = params->timestamp,
	};

	echo_write_header(writer, &header);
	if (target->fec.type == FEC_NIL && !IS_IPADDR_NONE(&target->egress))
		echo_write_egress(writer, &target->egress);
	echo_write_fec_stack(writer, TLV_TARGET_FEC_STACK, &target->fec, 1);

	if (options->reply_mode == REPLY_BY_REVERSE_PATH)
		echo_write_reply_path(writer, REPLY_PATH_NO_CODE, REPLY_PATH_BIDIRECTIONAL, NULL);

	/*
	 * With ECMP, the initiator cannot know which next hop a probe takes. So the mapping names
	 * the all-routers address, which tells the hop not to check how the probe arrived.
	 */
	if (options->kind == ECHO_TRACE) {
		struct mapping mapping = {
			.downstream = interface_id_all_routers(ipaddr_family(&target->source)),
		};

		mapping_write(writer, &mapping);
	}
}

static const char *pad_message(struct writer *writer, size_t header_size, size_t size)
{
	size_t unpadded = header_size + writer->length;

	if (!size || size == unpadded)
		return NULL;
	if (size < unpadded + PAD_SIZE_MIN)
		return "the size is too small for the request";
	if (size > PACKET_IP_MAX)
		return "the size is over that of a jumbo frame";

	/* The Pad TLV comes last and loses its alignment octets, so that any size can be met. */
	echo_write_pad(writer, PAD_DROP, size - unpadded - TLV_HEADER_SIZE);
	writer->length = size - header_size;
	return NULL;
}

size_t request_minimum_size(const struct echo_target *target, const struct echo_options *options)
{
	uint8_t scratch[UNPADDED_SIZE_MAX];
	struct writer writer = { .bytes = scratch, .size = sizeof(scratch) };

	write_message(&writer, &(struct request_params){ .target = target, .options = options });
	return packet_header_size(ipaddr_family(&target->source)) + writer.length + PAD_SIZE_MIN;
}

static bool pops_toward_a_neighbour(const struct label_route *route)
{
	for (size_t i = 0; route && i < route->nexthop_count; i++)
		if (!route->nexthops[i].out.count)
			return true;
	return false;
}

/*
 * Returns the TTL of a ping's label. The request first passes this router's own label table, which
 * takes one from the top TTL, so that TTL starts one higher. If that table pops the top label, the
 * second label leaves with its TTL unchanged, so it gets the TTL that the user asked for.
 */
static uint8_t ping_ttl(const struct request_params *params, unsigned int index)
{
	if (index == 0)
		return MIN(params->options->ttl + 1, MAXTTL);
	if (index == 1 && pops_toward_a_neighbour(params->first_route))
		return params->options->ttl;
	return MAXTTL;
}

static uint8_t label_ttl(const struct request_params *params, unsigned int index)
{
	const struct trace_position *position = params->position;

	if (!position)
		return ping_ttl(params, index);
	if (index == position->index)
		return position->ttl;
	return index < position->index ? MAXTTL : 1;
}

static void fill_labels(struct label_stack *stack, const struct request_params *params)
{
	const struct echo_target *target = params->target;
	bool bound = target->binding_sid != MPLS_LABEL_NONE &&
		     echo_options_allow_binding_sid(params->options);

	stack->count = bound ? 1 : target->labels.count;
	for (unsigned int i = 0; i < stack->count; i++)
		stack->entries[i] = (struct label_entry){
			.label = bound ? target->binding_sid : target->labels.labels[i],
			.traffic_class = params->options->traffic_class,
			.ttl = label_ttl(params, i),
		};
}

static struct ipaddr destination_of(const struct request_params *params)
{
	if (!IS_IPADDR_NONE(&params->options->destination))
		return params->options->destination;
	if (IS_IPADDR_V6(&params->target->source))
		return (struct ipaddr){ .ipa_type = IPADDR_V6, .ipaddr_v6 = in6addr_loopback };
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4.s_addr = htonl(INADDR_LOOPBACK) };
}

const char *request_build(const struct request_params *params, struct udp_packet *packet,
			  uint8_t payload[PACKET_IP_MAX])
{
	struct writer writer = { .bytes = payload, .size = PACKET_IP_MAX };
	const char *reason;

	*packet = (struct udp_packet){
		.source = params->target->source,
		.destination = destination_of(params),
		.source_port = params->source_port,
		.destination_port = LSP_PING_PORT,
		.ttl = 1,
		.payload = payload,
	};
	if (packet->source.ipa_type != packet->destination.ipa_type)
		return "there is no source address of the destination's family";

	fill_labels(&packet->labels, params);
	if (!packet->labels.count)
		return "the path has no labels";

	write_message(&writer, params);
	reason = pad_message(&writer, packet_header_size(ipaddr_family(&packet->source)),
			     params->size);
	packet->payload_length = writer.length;
	return reason;
}
