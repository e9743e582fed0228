// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/next_hops.h"
#include "pathd_psid/lsp_ping/responder/reply_build.h"
#include "pathd_psid/lsp_ping/responder/return_route.h"

/* Any link on the way back is assumed to carry IPv6's minimum MTU (RFC 8200 5). */
#define SAFE_PACKET_SIZE 1280

/* Returns IPADDR_NONE if the router has no such address. The kernel then picks the source. */
static struct ipaddr own_address(const struct router_tables *router, int family)
{
	struct ipaddr address;

	if (find_own_address(&router->addresses, router->kernel, family, &address))
		return address;
	return (struct ipaddr){};
}

static struct interface_id incoming_interface(const struct received_request *request)
{
	const struct kernel_state *kernel = request->router->kernel;
	enum ipaddr_type_t family = request->arrival->packet.source.ipa_type;
	struct interface_id id = { .index = request->arrival->ifindex };
	const struct ipaddr *address = NULL;

	while ((address = kernel_state_next_address(kernel, request->arrival->ifindex, address)))
		if (address->ipa_type == family)
			return (struct interface_id){ .address = *address, .interface = *address };

	id.address = own_address(request->router, family);
	id.address.ipa_type = family;
	return id;
}

static void write_trace_tlvs(struct writer *writer, const struct received_request *request,
			     const struct verdict *verdict)
{
	if (verdict->tell_arrival) {
		struct interface_id id = incoming_interface(request);

		interface_and_labels_write(writer, &id, &request->arrival->packet.labels);
	}
	if (verdict->tell_next_hops)
		next_hops_write(writer, request, verdict);
}

/* The reply names a return path only if it really travels under that path's PSID. */
static void write_return_path_tlvs(struct writer *writer, const struct received_request *request,
				   const struct return_route *route)
{
	struct fec fec;

	if (route->labelled && route->is_by_segments) {
		echo_write_reply_segments(writer, route->code, &route->labels);
		return;
	}
	if (route->labelled) {
		fec.type = fec_type_of_path(&route->identity);
		fec.path = route->identity;
	}
	if (route->code != REPLY_PATH_NO_CODE)
		echo_write_reply_path(writer, route->code, 0, route->labelled ? &fec : NULL);
	if (route->labelled && (request->message.header.flags & ECHO_VALIDATE_REVERSE))
		echo_write_fec_stack(writer, TLV_REVERSE_FEC_STACK, &fec, 1);
}

static size_t write_message(const struct received_request *request, const struct verdict *verdict,
			    const struct return_route *route, struct ways_back *ways,
			    uint8_t payload[PACKET_IP_MAX])
{
	const struct echo_message *message = &request->message;
	int family = request->arrival->packet.source.ipa_type;
	struct writer writer = { payload, PACKET_IP_MAX - packet_header_size(family) };
	struct echo_header header = {
		.version = ECHO_VERSION,
		.type = ECHO_REPLY,
		.reply_mode = route->mode,
		.return_code = verdict->code,
		.return_subcode = verdict->subcode,
		.handle = message->header.handle,
		.sequence = message->header.sequence,
		.sent = message->header.sent,
		.received = ntp_timestamp(&request->arrival->time.wall),
	};
	size_t start;

	echo_write_header(&writer, &header);
	write_return_path_tlvs(&writer, request, route);
	if (ways->tag.ways)
		ways->way_octet = echo_write_ways(&writer, &ways->tag);
	if (verdict->lease.status != LEASE_NO_STATUS)
		lease_tag_write(&writer, &verdict->lease, NULL);
	if (verdict->merge != MERGE_NO_STATUS)
		merge_tag_write(&writer, verdict->merge);
	write_trace_tlvs(&writer, request, verdict);

	start = writer.length;
	if (request->status == DECODE_NOT_UNDERSTOOD)
		echo_write_errored(&writer, message);
	tlv_keep_if_whole(&writer, start);

	start = writer.length;
	if (message->pad_to_copy.left && request->status != DECODE_MALFORMED)
		tlv_copy(&writer, &(struct tlv){ TLV_PAD, message->pad_to_copy });
	tlv_keep_if_whole(&writer, start);
	return writer.length;
}

/*
 * Returns whether the reply is small enough for its labelled route. No router fragments a labelled
 * packet, and only the first hop's MTU is known. So a reply with copied padding must also stay
 * within the size that any link carries.
 */
static bool fits(const struct received_request *request, const struct return_route *route,
		 size_t length)
{
	size_t size = packet_header_size(request->arrival->packet.source.ipa_type) + length;

	return size <= route->room &&
	       (size <= SAFE_PACKET_SIZE || !request->message.pad_to_copy.left);
}

/*
 * Addresses a reply that travels under labels. It gets the request's loopback destination and an IP
 * TTL of 1, so that no router forwards it by IP if it loses its labels on the way.
 */
static void address_along_path(const struct received_request *request,
			       const struct return_route *route, struct udp_packet *reply)
{
	reply->source = route->source;
	reply->destination = request->arrival->packet.destination;
	reply->ttl = 1;
	reply->labels = route->labels;
}

static void address_by_ip(const struct received_request *request, struct udp_packet *reply)
{
	reply->destination = request->arrival->packet.source;
	reply->source = own_address(request->router, reply->destination.ipa_type);
	reply->ttl = MAXTTL;
	reply->labels.count = 0;
}

/*
 * A PSID is confirmed or refused from its path's endpoint, if that is an address of ours. The headend
 * can then tell from the reply's source whether its path ends at the router that the policy names.
 */
static void reply_from_endpoint(const struct received_request *request, struct udp_packet *reply)
{
	const struct path_identity *path = NULL;
	const struct ipaddr *endpoint;

	if (request->status != DECODE_MALFORMED && request->walk.end != WALK_SWITCHED)
		path = fec_stack_path(&request->message.target);
	endpoint = path ? &path->endpoint : NULL;
	if (endpoint && endpoint->ipa_type == reply->destination.ipa_type &&
	    ipaddr_cmp(endpoint, &reply->source) && is_unicast_source(endpoint) &&
	    kernel_state_has_address(request->router->kernel, IFINDEX_INTERNAL, endpoint))
		reply->source = *endpoint;
}

/* A request that names its way back gets its reply by no other. */
static void find_copies(const struct received_request *request, const struct return_route *route,
			struct ways_back *ways)
{
	const struct echo_message *message = &request->message;

	ways->tag.ways = 0;
	if (request->status == DECODE_OK && message->has_ways && route->mode == REPLY_MODE_IP &&
	    !route->labelled)
		ways_back_find(request->router, request->arrival, message->ways.color, ways);
}

bool reply_build(const struct received_request *request, const struct verdict *verdict,
		 struct udp_packet *reply, struct ways_back *ways, uint8_t payload[PACKET_IP_MAX])
{
	struct return_route route;

	return_route_choose(request, verdict, &route);
	if (route.mode == REPLY_MODE_NONE)
		return false;

	find_copies(request, &route, ways);
	reply->payload = payload;
	reply->payload_length = write_message(request, verdict, &route, ways, payload);
	if (route.labelled && !fits(request, &route, reply->payload_length)) {
		return_route_use_ip(&route);
		reply->payload_length = write_message(request, verdict, &route, ways, payload);
	}

	reply->source_port = LSP_PING_PORT;
	reply->destination_port = request->arrival->packet.source_port;
	reply->tos = request->message.reply_tos;
	/*
	 * The first reply may have been lost to congestion, so the copies keep the request's class.
	 */
	if (ways->tag.ways && !reply->tos)
		reply->tos = request->arrival->packet.tos & ~IPTOS_ECN_MASK;
	if (route.labelled)
		address_along_path(request, &route, reply);
	else
		address_by_ip(request, reply);
	reply_from_endpoint(request, reply);
	return true;
}
