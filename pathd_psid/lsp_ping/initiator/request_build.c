// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/request_build.h"
#include "pathd_psid/wire/echo.h"

/* A Pad TLV holds at least the octet that says what to do with it. */
#define PAD_SIZE_MIN (TLV_HEADER_SIZE + 1)

/* This exceeds the size of the longest request without a Pad TLV. */
#define UNPADDED_SIZE_MAX 512

static bool is_ping(const struct request_params *params)
{
	return !params->probe || params->probe->is_ping;
}

const struct ipaddr *request_egress(const struct request_params *params)
{
	const struct echo_target *target = params->target;

	return is_ping(params) && target->fec.type == FEC_NIL && !IS_IPADDR_NONE(&target->egress)
		       ? &target->egress
		       : NULL;
}

static void write_return_labels(struct writer *writer, const struct label_list *labels,
				uint8_t traffic_class)
{
	struct label_stack segments;

	segments.count = 0;
	label_stack_append(&segments, labels, traffic_class);
	echo_write_reply_segments(writer, REPLY_PATH_NO_CODE, &segments);
}

static void write_message(struct writer *writer, const struct request_params *params)
{
	static const uint8_t modes[] = {
		[REPLY_BY_IP] = REPLY_MODE_IP,
		[REPLY_NOT_WANTED] = REPLY_MODE_NONE,
		[REPLY_BY_REVERSE_PATH] = REPLY_MODE_PATH,
	};
	const struct echo_options *options = params->options;
	const struct echo_target *target = params->target;
	const struct trace_probe *probe = params->probe;
	struct echo_header header = {
		.version = ECHO_VERSION,
		.flags = ECHO_VALIDATE_FEC | (options->verify_reverse ? ECHO_VALIDATE_REVERSE : 0),
		.type = ECHO_REQUEST,
		.reply_mode = target_has_return_labels(target) ? REPLY_MODE_PATH
							       : modes[options->reply_mode],
		.handle = params->handle,
		.sequence = params->sequence,
		.sent = params->timestamp,
	};

	echo_write_header(writer, &header);
	if (request_egress(params))
		echo_write_egress(writer, request_egress(params));
	echo_write_fec_stack(writer, TLV_TARGET_FEC_STACK, probe ? probe->fecs : &target->fec,
			     probe ? probe->fec_count : 1);
	if (options->reply_mode == REPLY_BY_REVERSE_PATH)
		echo_write_reply_path(writer, REPLY_PATH_NO_CODE, REPLY_PATH_BIDIRECTIONAL, NULL);
	if (target->leased_path)
		lease_tag_write(writer, &target->lease, target->leased_path);
	if (target->asks_merge)
		merge_tag_write(writer, MERGE_ASKED);
	if (!is_ping(params))
		mapping_write(writer, &probe->mapping, NULL);
	if (target_has_return_labels(target))
		write_return_labels(writer, target->return_labels, options->traffic_class);
	else if (target->by_every_way || (probe && probe->by_every_way))
		echo_write_ways(writer, &(struct ways_tag){ .color = target->color });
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

	/*
	 * The size is rounded up, because a smaller probe could pass where the size fails. The length
	 * covers the alignment, since Wireshark expects none after a TLV.
	 */
	echo_write_pad(writer, PAD_DROP, size + tlv_padding(size) - unpadded - TLV_HEADER_SIZE);
	return NULL;
}

size_t request_minimum_size(const struct echo_target *target, const struct echo_options *options)
{
	uint8_t scratch[UNPADDED_SIZE_MAX];
	struct writer writer = { .bytes = scratch, .size = sizeof(scratch) };

	write_message(&writer, &(struct request_params){ .target = target, .options = options });
	return packet_header_size(ipaddr_family(&target->source)) + writer.length + PAD_SIZE_MIN;
}

/*
 * Returns the TTL of a ping's label. This router's own label table takes one from the TTL of the
 * label that it switches, so that TTL starts one higher. A label that is on top afterwards leaves
 * with its TTL unchanged, so it gets the TTL that the user asked for.
 */
static uint8_t ping_ttl(const struct request_params *params, unsigned int index)
{
	if (index + 1 == params->first_hop.labels_read)
		return MIN(params->options->ttl + 1, MAXTTL);
	if (index == params->first_hop.labels_read && first_hop_uncovers_label(&params->first_hop))
		return params->options->ttl;
	return MAXTTL;
}

static void fill_labels(struct label_stack *stack, const struct request_params *params)
{
	const struct echo_target *target = params->target;
	const struct label_list bound = { 1, { target->binding_sid } };
	const struct label_list *labels = is_ping(params) ? &target->labels
							  : &params->probe->labels;

	if (first_hop_is_by_binding_sid(&params->first_hop, target, params->options))
		labels = &bound;

	for (unsigned int i = 0; i < labels->count; i++)
		if (labels->labels[i] != MPLS_LABEL_IMPLICIT_NULL)
			stack->entries[stack->count++] = (struct label_entry){
				.label = labels->labels[i],
				.traffic_class = params->options->traffic_class,
				.ttl = is_ping(params)
					       ? ping_ttl(params, i)
					       : trace_position_ttl(&params->probe->position, i),
			};
}

const char *request_build(const struct request_params *params, struct udp_packet *packet,
			  uint8_t payload[PACKET_IP_MAX])
{
	struct writer writer = { .bytes = payload, .size = PACKET_IP_MAX };
	const char *reason;

	*packet = (struct udp_packet){
		.source = params->target->source,
		.destination = echo_destination(params->options, params->target),
		.source_port = params->source_port,
		.destination_port = LSP_PING_PORT,
		.ttl = 1,
		.payload = payload,
	};
	if (params->options->kind == ECHO_MONITOR)
		packet->tos = tos_of_traffic_class(params->options->traffic_class);
	if (packet->source.ipa_type != packet->destination.ipa_type)
		return "there is no source address of the destination's family";

	fill_labels(&packet->labels, params);
	if (!packet->labels.count && !target_is_direct(params->target))
		return "the path has no labels";

	write_message(&writer, params);
	reason = pad_message(&writer, packet_header_size(ipaddr_family(&packet->source)),
			     params->size);
	packet->payload_length = writer.length;
	return reason;
}
