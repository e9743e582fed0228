// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/allow_list.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/lsp_ping/responder/lease_request.h"
#include "pathd_psid/lsp_ping/responder/reply_build.h"
#include "pathd_psid/lsp_ping/responder/responder.h"
#include "pathd_psid/lsp_ping/responder/return_route.h"
#include "pathd_psid/lsp_ping/responder/verdict.h"

DEFINE_MTYPE_STATIC(PSID, RESPONDER, "PSID responder");

/* This lets every path of a full auto-block ask for its label at an interval of 100 ms. */
#define LEASE_REQUESTS_PER_LABEL 10

struct responder {
	const struct router_tables *router;
	bool shutdown;
	bool awaits_config;
	struct allow_list allowed;
	struct responder_counters counters;
	struct reply_limit limit;
	/* See admit(). */
	struct rate_limit of_lease_requests;
};

const char *drop_reason_name(enum drop_reason reason)
{
	static const char *const names[DROP_REASON_COUNT] = {
		[DROP_NONE] = "none",
		[DROP_SHUTDOWN] = "shutdown",
		[DROP_MALFORMED_PACKET] = "malformed-packet",
		[DROP_BAD_CHECKSUM] = "bad-checksum",
		[DROP_FRAGMENT] = "fragment",
		[DROP_TOO_LARGE] = "too-large",
		[DROP_NO_MPLS_INPUT] = "no-mpls-input",
		[DROP_IN_TRANSIT] = "in-transit",
		[DROP_BAD_SOURCE] = "bad-source",
		[DROP_BAD_DESTINATION] = "bad-destination",
		[DROP_NOT_ALLOWED] = "not-allowed",
		[DROP_RATE_LIMIT] = "rate-limit",
		[DROP_TOO_SHORT] = "too-short",
		[DROP_NOT_A_REQUEST] = "not-a-request",
		[DROP_TTL_NOT_EXPIRED] = "ttl-not-expired",
		[DROP_NO_REPLY_WANTED] = "no-reply-wanted",
		[DROP_AWAITS_CONFIG] = "awaits-config",
		[DROP_SEND_FAILED] = "send-failed",
		[DROP_QUEUE_FULL] = "queue-full",
	};

	return names[reason];
}

struct responder *responder_new(const struct router_tables *router, uint32_t seed)
{
	struct responder *responder = XCALLOC(MTYPE_RESPONDER, sizeof(*responder));

	responder->router = router;
	reply_limit_init(&responder->limit, seed);
	responder->of_lease_requests.seed = seed;
	allow_list_init(&responder->allowed);
	return responder;
}

void responder_free(struct responder **responder)
{
	if (*responder)
		allow_list_fini(&(*responder)->allowed);
	XFREE(MTYPE_RESPONDER, *responder);
}

void responder_set_shutdown(struct responder *responder, bool shutdown)
{
	responder->shutdown = shutdown;
}

void responder_set_awaits_config(struct responder *responder, bool awaits_config)
{
	responder->awaits_config = awaits_config;
}

void responder_set_rate(struct responder *responder, uint32_t replies_per_second)
{
	reply_limit_set(&responder->limit, replies_per_second);
}

void responder_set_allowed(struct responder *responder, const struct prefix *prefixes, size_t count)
{
	allow_list_fini(&responder->allowed);
	allow_list_init(&responder->allowed);
	for (size_t i = 0; i < count; i++)
		allow_list_add(&responder->allowed, &prefixes[i]);
}

const struct allow_list *responder_allow_list(const struct responder *responder)
{
	return &responder->allowed;
}

struct responder_counters *responder_counters(struct responder *responder)
{
	return &responder->counters;
}

static bool can_reply_to(const struct kernel_state *kernel, const struct udp_packet *packet)
{
	return packet->source_port && is_unicast_source(&packet->source) &&
	       !kernel_state_is_broadcast(kernel, &packet->source) &&
	       !kernel_state_has_address(kernel, IFINDEX_INTERNAL, &packet->source);
}

/*
 * Returns why the packet's labels or addresses rule out a reply, or DROP_NONE. With DROP_NONE, it
 * has filled in the request's "walk".
 */
static enum drop_reason screen_packet(const struct responder *responder,
				      struct received_request *request)
{
	static const enum drop_reason by_status[] = {
		[PACKET_MALFORMED] = DROP_MALFORMED_PACKET,
		[PACKET_FRAGMENT] = DROP_FRAGMENT,
		[PACKET_BAD_CHECKSUM] = DROP_BAD_CHECKSUM,
		[PACKET_TOO_LARGE] = DROP_TOO_LARGE,
	};
	const struct kernel_state *kernel = responder->router->kernel;
	const struct arrival *arrival = request->arrival;
	const struct udp_packet *packet = &arrival->packet;

	if (responder->shutdown)
		return DROP_SHUTDOWN;
	if (arrival->status != PACKET_OK)
		return by_status[arrival->status];
	if (!kernel_state_accepts_mpls(kernel, arrival->ifindex))
		return DROP_NO_MPLS_INPUT;

	request->walk = label_walk(kernel, responder->router->bindings, arrival);
	if (request->walk.end == WALK_SWITCHED && !request->walk.for_control_plane)
		return DROP_IN_TRANSIT;
	if (!is_echo_destination(&packet->destination))
		return DROP_BAD_DESTINATION;
	if (!can_reply_to(kernel, packet))
		return DROP_BAD_SOURCE;
	if (!allow_list_permits(&responder->allowed, &packet->source))
		return DROP_NOT_ALLOWED;
	return DROP_NONE;
}

/*
 * When pathd or a headend has started, all the paths ask for their labels at once, and none is bound
 * yet. The default limit would take sound paths down then, so such requests have a bucket of their own.
 */
static bool admit(struct responder *responder, const struct received_request *request)
{
	const struct router_tables *router = responder->router;
	const struct arrival *arrival = request->arrival;
	struct auto_block_usage usage = auto_block_usage(router->auto_block);
	uint32_t rate = (usage.leased + usage.free) * LEASE_REQUESTS_PER_LABEL;
	struct reader tlvs = request->message.tlvs;

	if (rate <= REPLY_RATE_DEFAULT || responder->limit.of_others.rate != REPLY_RATE_DEFAULT ||
	    bindings_of_sender(router->bindings, &arrival->packet) ||
	    !tlv_find(&tlvs, TLV_LEASE, &(struct tlv){}))
		return reply_limit_admit(&responder->limit, router->bindings, arrival);

	if (rate != responder->of_lease_requests.rate)
		rate_limit_set(&responder->of_lease_requests, rate);
	return rate_limit_admit(&responder->of_lease_requests, &arrival->packet.source,
				arrival->time.usec);
}

/*
 * Decodes the echo header, and returns why the message gets no reply, or DROP_NONE. The rate limit
 * is checked last, so that packets that are dropped for another reason do not use it up. A request
 * that comes back with a lookup's result has passed it already.
 */
static enum drop_reason screen_message(struct responder *responder,
				       struct received_request *request)
{
	const struct udp_packet *packet = &request->arrival->packet;
	const struct echo_header *header = &request->message.header;

	if (!echo_decode_header(packet->payload, packet->payload_length, &request->message))
		return DROP_TOO_SHORT;
	if (header->type != ECHO_REQUEST || packet->destination_port != LSP_PING_PORT)
		return DROP_NOT_A_REQUEST;
	if ((header->flags & ECHO_ONLY_IF_EXPIRED) && packet->labels.count &&
	    packet->labels.entries[0].ttl > 1)
		return DROP_TTL_NOT_EXPIRED;
	if (!request->lookup_result && !admit(responder, request))
		return DROP_RATE_LIMIT;
	return DROP_NONE;
}

static enum merge_status answer_merge(const struct received_request *request,
				      const struct verdict *verdict)
{
	const struct psid_binding *binding = verdict->binding;

	if (request->message.merge != MERGE_ASKED || verdict->code != RETURN_EGRESS || !binding)
		return MERGE_NO_STATUS;
	if (!ipaddr_is_same(&request->arrival->packet.source, &binding->path.headend))
		return MERGE_NOT_HEADEND;
	if (request->walk.bottom_popped_by_table)
		return MERGE_LINK_POPS_VIA_LO;
	return merged_labels_answer(request->router->merged_labels, binding->label, &binding->path);
}

static void respond(struct responder *responder, struct received_request *request,
		    struct responder_result *result)
{
	const struct echo_message *message = &request->message;
	struct lease_terms lease;
	struct verdict verdict;

	request->status = echo_decode_tlvs(&request->message);
	if (!return_route_knows_mode(&request->message))
		request->status = DECODE_MALFORMED;

	if (responder->awaits_config && request->status == DECODE_OK &&
	    request->walk.end != WALK_SWITCHED &&
	    (fec_stack_path(&message->target) || message->has_lease)) {
		result->drop = DROP_AWAITS_CONFIG;
		return;
	}

	/* The lease comes first, so that a label which is claimed again is confirmed at once. */
	lease = lease_request_answer(request);
	verdict = verdict_on(request);
	verdict.lease = lease;
	verdict.merge = answer_merge(request, &verdict);
	if (verdict.lookup.kind != LOOKUP_NONE) {
		result->lookup = verdict.lookup;
		return;
	}
	responder->counters.by_code[verdict.code]++;
	result->return_code = verdict.code;
	result->return_subcode = verdict.subcode;
	result->local_fault = verdict.local_fault;
	result->lease_status = lease.status;
	if (!reply_build(request, &verdict, &result->reply, &result->ways, result->payload))
		result->drop = DROP_NO_REPLY_WANTED;
}

void responder_receive(struct responder *responder, const struct arrival *arrival,
		       const struct lookup_result *lookup_result, struct responder_result *result)
{
	/*
	 * The request and the result are large, and zeroing them would cost more than the rest of
	 * the work. So only the members that need it are set.
	 */
	struct received_request request;

	request.router = responder->router;
	request.arrival = arrival;
	request.lookup_result = lookup_result;
	result->lookup.kind = LOOKUP_NONE;
	result->return_code = RETURN_NONE;
	result->return_subcode = 0;
	result->local_fault = NULL;
	result->lease_status = LEASE_NO_STATUS;

	result->drop = screen_packet(responder, &request);
	if (result->drop == DROP_NONE)
		result->drop = screen_message(responder, &request);
	if (result->drop == DROP_NONE)
		respond(responder, &request, result);
	if (result->lookup.kind != LOOKUP_NONE)
		return;

	responder->counters.received++;
	if (result->drop == DROP_NONE)
		responder->counters.replied++;
	else
		responder->counters.by_drop[result->drop]++;
}
