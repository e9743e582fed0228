// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/responder/return_route.h"
#include "pathd_psid/router/ways_back.h"

/* At most this many paths of one Reply Mode Order are tried, which bounds a request's cost. */
#define PATHS_TRIED_MAX 8

#define BOTH_FLAGS (REPLY_PATH_BIDIRECTIONAL | REPLY_PATH_ALTERNATIVE)

static bool mode_is_known(uint8_t mode)
{
	return mode == REPLY_MODE_NONE || mode == REPLY_MODE_IP ||
	       mode == REPLY_MODE_ROUTER_ALERT || mode == REPLY_MODE_PATH;
}

bool return_route_knows_mode(const struct echo_message *message)
{
	struct reader modes = message->mode_order;

	/* A valid Reply Mode Order takes the place of the header's mode (RFC 7737 3.2). */
	if (!modes.left)
		return mode_is_known(message->header.reply_mode);
	while (modes.left)
		if (mode_is_known(read_u8(&modes)))
			return true;
	return false;
}

static bool use_labels(const struct received_request *request, struct return_route *route)
{
	route->room = room_under_labels(request->router->kernel, &route->labels);
	route->labelled = route->room > 0;
	return route->labelled;
}

/*
 * The request has come by a link with MPLS input, or it would not be answered. So its sender could
 * have sent these labels itself, and gains nothing by having them pushed here.
 */
static bool use_segments(const struct received_request *request, const struct label_stack *segments,
			 struct return_route *route)
{
	const struct router_tables *router = request->router;

	route->is_by_segments = true;
	route->labels = *segments;
	return find_own_address(&router->addresses, router->kernel,
				ipaddr_family(&request->arrival->packet.source), &route->source) &&
	       use_labels(request, route);
}

static bool use_path(const struct received_request *request, const struct path_identity *wanted,
		     bool exactly, struct return_route *route)
{
	const struct ipaddr *source = &request->arrival->packet.source;
	struct return_path path;

	/*
	 * A return path must end at the request's source. Otherwise anyone could direct this
	 * router's replies at a third party (RFC 7110 6).
	 */
	if (!ipaddr_is_same(&wanted->endpoint, source) ||
	    (IS_IPADDR_V6(source) && IN6_IS_ADDR_LINKLOCAL(&source->ipaddr_v6)) ||
	    !policy_table_find_return_path(request->router->policies, request->router->kernel,
					   wanted, exactly, &path))
		return false;

	route->is_by_segments = false;
	route->identity = path.identity;
	route->source = path.identity.headend;
	/*
	 * Linux clears the traffic class of the labels that it pushes for a Binding SID. So if the
	 * request asks for a traffic class, the reply is sent under the path's own labels.
	 */
	if (path.binding_sid != MPLS_LABEL_NONE && !request->message.has_reply_tc)
		path.labels = (struct label_list){ .count = 1, .labels = { path.binding_sid } };
	route->labels.count = 0;
	label_stack_append(&route->labels, &path.labels, request->message.reply_tc);
	return use_labels(request, route);
}

static const struct psid_binding *requesters_binding(const struct received_request *request)
{
	return request->walk.end == WALK_SWITCHED
		       ? NULL
		       : bindings_of_sender(request->router->bindings, &request->arrival->packet);
}

/*
 * Routes the reply along this router's policy back to the headend of the request's path. It does so
 * even if the FEC check failed (RFC 7110 5.2).
 */
static bool use_reverse_path(const struct received_request *request, const struct verdict *verdict,
			     struct return_route *route)
{
	const struct psid_binding *binding = verdict->binding ? verdict->binding
							      : requesters_binding(request);
	const struct path_identity *forward = binding ? &binding->path
						      : fec_stack_path(&request->message.target);
	struct path_identity wanted;

	if (!forward)
		return false;
	wanted = (struct path_identity){
		.color = binding ? binding->reverse_color : forward->color,
		.endpoint = forward->headend,
	};
	return use_path(request, &wanted, false, route);
}

/* "asked" is NULL if a request has reply mode 5 but no Reply Path TLV (RFC 7737 3.1). */
static bool names_no_path(const struct reply_path *asked)
{
	return !asked || (!asked->stack.count && !asked->segments.count);
}

static bool use_asked_path(const struct received_request *request, const struct verdict *verdict,
			   const struct reply_path *asked, struct return_route *route)
{
	const struct path_identity *named;
	struct path_identity wanted;

	if (asked && asked->flags == BOTH_FLAGS)
		return false;
	if (names_no_path(asked))
		return use_reverse_path(request, verdict, route);
	if (asked->segments.count)
		return use_segments(request, &asked->segments, route);

	named = fec_stack_path(&asked->stack);
	if (!named)
		return false;
	wanted = *named;
	wanted.protocol_origin = protocol_origin_from_wire(named->protocol_origin);
	return (wanted.scope == SCOPE_POLICY || wanted.protocol_origin != ORIGIN_ANY) &&
	       use_path(request, &wanted, true, route);
}

/*
 * Returns the first usable mode in the Reply Mode Order TLV. Each mode 5 (reply by a specified
 * path) in the list uses the next Reply Path TLV. If no mode is usable, it returns mode 5 and
 * leaves the route without labels, so the reply goes by IP.
 */
static uint8_t follow_mode_order(const struct received_request *request,
				 const struct verdict *verdict, struct return_route *route)
{
	struct reader modes = request->message.mode_order;
	struct reader tlvs = request->message.tlvs;
	unsigned int tried = 0;

	while (modes.left) {
		uint8_t mode = read_u8(&modes);
		struct reply_path asked;
		struct tlv tlv;
		bool has_tlv;

		if (mode == REPLY_MODE_IP || mode == REPLY_MODE_ROUTER_ALERT)
			return mode;
		if (mode != REPLY_MODE_PATH || tried++ >= PATHS_TRIED_MAX)
			continue;
		has_tlv = tlv_find(&tlvs, TLV_REPLY_PATH, &tlv);
		if (has_tlv)
			reply_path_decode(tlv.value, ECHO_REQUEST, &asked);
		if (use_asked_path(request, verdict, has_tlv ? &asked : NULL, route))
			break;
	}
	return REPLY_MODE_PATH;
}

/* Returns the Reply Path return code that tells the initiator why the reply went by IP. */
static enum reply_path_code code_for_ip(const struct reply_path *asked)
{
	if (asked && (asked->stack.status == DECODE_MALFORMED || asked->flags == BOTH_FLAGS))
		return REPLY_PATH_MALFORMED;
	if (asked && asked->stack.status == DECODE_NOT_UNDERSTOOD)
		return REPLY_PATH_NOT_UNDERSTOOD;
	return REPLY_PATH_BY_IP;
}

static uint8_t choose_mode(const struct received_request *request, const struct verdict *verdict,
			   const struct reply_path *asked, struct return_route *route)
{
	const struct echo_header *header = &request->message.header;
	uint8_t mode = header->reply_mode;

	if (request->message.mode_order.left)
		mode = follow_mode_order(request, verdict, route);
	else if (mode == REPLY_MODE_PATH)
		use_asked_path(request, verdict, asked, route);

	if (mode != REPLY_MODE_NONE && mode != REPLY_MODE_PATH &&
	    (header->flags & ECHO_VALIDATE_REVERSE) && code_for_ip(asked) == REPLY_PATH_BY_IP)
		use_reverse_path(request, verdict, route);
	return mode;
}

void return_route_choose(const struct received_request *request, const struct verdict *verdict,
			 struct return_route *route)
{
	const struct echo_message *message = &request->message;
	const struct reply_path *asked = message->has_reply_path ? &message->reply_path : NULL;
	uint8_t mode = message->mode_order.left ? REPLY_MODE_IP : message->header.reply_mode;

	route->labelled = false;
	if (request->status == DECODE_OK)
		mode = choose_mode(request, verdict, asked, route);

	/* Router Alert is never sent (RFC 9570 4), so mode 3 is answered as mode 2. */
	route->mode = mode == REPLY_MODE_NONE || mode == REPLY_MODE_PATH ? mode : REPLY_MODE_IP;
	if (!asked && mode != REPLY_MODE_PATH)
		route->code = REPLY_PATH_NO_CODE;
	else if (!route->labelled)
		route->code = code_for_ip(asked);
	else if (mode == REPLY_MODE_PATH || names_no_path(asked))
		route->code = REPLY_PATH_AS_ASKED;
	else
		route->code = REPLY_PATH_OTHER_LSP;
}

void return_route_use_ip(struct return_route *route)
{
	route->labelled = false;
	if (route->code != REPLY_PATH_NO_CODE)
		route->code = REPLY_PATH_BY_IP;
}
