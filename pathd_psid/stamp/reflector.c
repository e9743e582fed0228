// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/reflector.h"

/*
 * On a link without the pop program, a tap gives a copy of each labelled packet that measures loss or
 * has a loopback destination, and the kernel goes on with the original. That is forwarded if it is
 * another host's, or else reaches the socket by lo.
 */
static bool is_mere_copy(const struct kernel_state *kernel, const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;

	if (arrival_is_raw(arrival))
		return !is_own_destination(kernel, &packet->destination);
	return arrival->ifindex == LOOPBACK_IFINDEX &&
	       !is_own_destination(kernel, &packet->source) &&
	       (is_echo_destination(&packet->destination) ||
		stamp_measures_loss(packet->payload, packet->payload_length));
}

static bool is_deliverable(const struct router_tables *router, const struct arrival *arrival)
{
	struct label_walk walk = label_walk(router->kernel, router->bindings, arrival);

	return walk.end == WALK_ENDS_HERE && !walk.for_control_plane;
}

/* Returns the counter of the reason for which the packet gets no answer, or NULL. */
static uint64_t *screen(struct reflector *reflector, const struct arrival *arrival)
{
	struct reflector_drops *drops = &reflector->counters.drops;
	const struct udp_packet *packet = &arrival->packet;
	uint64_t *drop = reflector_screen(reflector, arrival,
					  is_deliverable(reflector->router, arrival));

	if (drop)
		return drop;
	if (arrival->status != PACKET_OK || packet->payload_length < TWAMP_TEST_SIZE ||
	    packet->payload_length > sizeof(reflector->payload))
		return &drops->bad_size;
	/* A longer answer (RFC 8762 4.6) would amplify an attack from a forged source. */
	if (stamp_reflection_size(packet->payload_length) > packet->payload_length &&
	    allow_list_is_empty(reflector->allowed))
		return &drops->short_needs_allow_list;
	if (stamp_is_reflection(packet->payload, packet->payload_length,
				ntp_timestamp(&arrival->time.wall)))
		return &drops->reflection;
	if (!reply_limit_admit(&reflector->limit, reflector->router->bindings, arrival))
		return &drops->rate_limit;
	return NULL;
}

/* If another owner has the label, the kernel delivers its traffic without a count. */
static bool is_counted(const struct kernel_state *kernel, mpls_label_t psid)
{
	const struct label_route *route = kernel_state_route(kernel, psid);

	return !route || route->owner == OWNER_PATHD;
}

/* Of several PSIDs, the innermost is that of the path from the sender. */
static bool count_under_psid(const struct router_tables *router,
			     const struct stamp_reflector_environment *environment,
			     const struct arrival *arrival, bool wants_marked,
			     struct stamp_count *count)
{
	const struct label_stack *labels = &arrival->packet.labels;

	for (size_t i = labels->count; i--;) {
		mpls_label_t label = labels->entries[i].label;

		if (!bindings_find(router->bindings, label))
			continue;
		if (!is_counted(router->kernel, label) ||
		    bindings_are_contested(router->bindings, label, arrival->time.usec) ||
		    !environment->count(label, wants_marked, count))
			return false;
		count->test_was_marked = labels->entries[i].traffic_class & 1;
		return true;
	}
	return false;
}

/*
 * Returns false if the reflection must go by IP after all. It never goes to another address than
 * the test packet's source, because anyone could then direct it at a third party (RFC 9503 6).
 */
static bool take_return_path(const struct router_tables *router, const struct arrival *arrival,
			     const struct stamp_request *request, struct reflection *reflection)
{
	struct udp_packet *packet = &reflection->packet;
	bool has_address = !IS_IPADDR_NONE(&request->return_address);

	if (has_address && !ipaddr_is_same(&request->return_address, &packet->destination))
		return false;
	if (request->way == RETURN_AS_USUAL)
		return has_address;
	if (IS_IPADDR_NONE(&packet->source) || !sender_may_use_labels(router->kernel, arrival))
		return false;
	if (request->way == RETURN_BY_SAME_LINK)
		return reflection->by_link = sender_of(arrival, &reflection->ways.link);
	if (request->way != RETURN_BY_LABELS ||
	    room_under_labels(router->kernel, &request->labels) <
		    packet_header_size(ipaddr_family(&packet->source)) + packet->payload_length)
		return false;
	packet->labels = request->labels;
	return true;
}

static struct stamp_response choose_way(const struct router_tables *router,
					const struct arrival *arrival,
					const struct stamp_request *request,
					struct reflection *reflection)
{
	struct stamp_response response = {
		.is_node = is_own_address(router->kernel, &request->node),
	};

	if (response.is_node && request->node.ipa_type == arrival->packet.source.ipa_type)
		reflection->packet.source = request->node;
	response.takes_return_path = take_return_path(router, arrival, request, reflection);
	if (request->has_ways && request->way == RETURN_AS_USUAL) {
		ways_back_find(router, arrival, request->ways.color, &reflection->ways);
		response.ways = &reflection->ways.tag;
	}
	return response;
}

/* Returns false if the test packet asks for no reflection. */
static bool reflect(struct reflector *reflector,
		    const struct stamp_reflector_environment *environment,
		    const struct arrival *arrival, struct reflection *reflection)
{
	const struct udp_packet *test = &arrival->packet;
	struct writer writer = { reflector->payload, sizeof(reflector->payload) };
	struct reader tlvs = { test->payload, test->payload_length };
	struct stamp_reflection fields = { .received = ntp_timestamp(&arrival->time.wall),
					   .sender_ttl = test->ttl };
	struct stamp_response response;
	struct stamp_request request;
	struct stamp_count count;
	struct instant now;

	stamp_read_test(&tlvs, &fields.sender);
	stamp_read_request(tlvs, &request);
	if (request.way == RETURN_NOTHING)
		return false;

	reflection_start(reflector, arrival, reflection);
	reflection->packet.payload_length = stamp_reflection_size(test->payload_length);
	response = choose_way(reflector->router, arrival, &request, reflection);
	if (count_under_psid(reflector->router, environment, arrival, request.wants_marked, &count))
		response.count = &count;
	/* The ID invites test packets to loopback addresses, which arrive only by such a link. */
	if (response.count || sender_may_use_labels(reflector->router->kernel, arrival))
		response.reflector_id = environment->id;

	fields.start = fields.sender;
	fields.start.error_estimate = environment->read_clock(environment->arg, &now);
	fields.start.timestamp = ntp_timestamp(&now.wall);
	stamp_write_reflection(&writer, &fields);
	reflection->ways.way_octet = stamp_reflect_tlvs(&writer, tlvs, &response);
	return true;
}

bool stamp_reflect(struct reflector *reflector,
		   const struct stamp_reflector_environment *environment,
		   const struct arrival *arrival, struct reflection *reflection)
{
	uint64_t *drop;

	if (is_mere_copy(reflector->router->kernel, arrival))
		return false;
	drop = screen(reflector, arrival);
	if (!drop && !reflect(reflector, environment, arrival, reflection))
		drop = &reflector->counters.drops.no_reply_wanted;
	reflector->counters.received++;
	if (drop)
		++*drop;
	return !drop;
}
