// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/base/rate_limit.h"
#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/stamp/reflector.h"

DEFINE_MTYPE_STATIC(PSID, REFLECTOR, "STAMP reflector");

struct reflector {
	struct reflector_environment environment;
	struct reflector_counters counters;
	struct rate_limit limit;
	uint32_t id;
	uint8_t payload[PACKET_IP_MAX];
};

struct reflector *reflector_new(const struct reflector_environment *environment,
				uint32_t (*random)(void))
{
	struct reflector *reflector = XCALLOC(MTYPE_REFLECTOR, sizeof(*reflector));

	reflector->environment = *environment;
	reflector->limit.seed = random();
	reflector->id = random() ?: 1;
	return reflector;
}

void reflector_free(struct reflector **reflector)
{
	XFREE(MTYPE_REFLECTOR, *reflector);
}

void reflector_set_rate(struct reflector *reflector, uint32_t reflections_per_second)
{
	rate_limit_set(&reflector->limit, reflections_per_second);
}

struct reflector_counters *reflector_counters(struct reflector *reflector)
{
	return &reflector->counters;
}

static bool is_own(const struct kernel_state *kernel, const struct ipaddr *address)
{
	return is_echo_destination(address) ||
	       kernel_state_has_address(kernel, IFINDEX_INTERNAL, address);
}

/* Such a packet has come straight off its link, so the kernel has checked nothing in it. */
static bool is_raw(const struct arrival *arrival)
{
	return arrival->packet.labels.count || arrival->from_packet_socket;
}

/*
 * On a link without the pop program, a tap gives a copy of each labelled packet that measures loss or
 * has a loopback destination, and the kernel goes on with the original. That is forwarded if it is
 * another host's, or else reaches the socket by lo.
 */
static bool is_mere_copy(const struct kernel_state *kernel, const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;

	if (is_raw(arrival))
		return !is_own(kernel, &packet->destination);
	return arrival->ifindex == LOOPBACK_IFINDEX && !is_own(kernel, &packet->source) &&
	       (is_echo_destination(&packet->destination) ||
		stamp_measures_loss(packet->payload, packet->payload_length));
}

/* Works out whether a raw packet would have passed the link and the label table. */
static bool is_deliverable(const struct reflector_environment *environment,
			   const struct arrival *arrival)
{
	struct label_walk walk;

	if (is_raw(arrival) && !kernel_state_accepts_mpls(environment->kernel, arrival->ifindex))
		return false;
	if (!arrival->packet.labels.count)
		return true;
	walk = label_walk(environment->kernel, environment->bindings, arrival);
	return walk.end == WALK_ENDS_HERE && !walk.for_control_plane;
}

static bool is_one_host(const struct kernel_state *kernel, const struct ipaddr *address)
{
	return is_echo_destination(address) ||
	       (is_unicast_source(address) && !kernel_state_is_broadcast(kernel, address));
}

static bool has_sound_addresses(const struct kernel_state *kernel, const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;

	return packet->source_port && is_one_host(kernel, &packet->source) &&
	       is_one_host(kernel, &packet->destination) &&
	       !(is_raw(arrival) && is_own(kernel, &packet->source));
}

/* Returns the counter of the reason for which the packet gets no answer, or NULL. */
static uint64_t *screen(struct reflector *reflector, const struct arrival *arrival)
{
	const struct reflector_environment *environment = &reflector->environment;
	struct reflector_drops *drops = &reflector->counters.drops;
	const struct udp_packet *packet = &arrival->packet;

	if (!is_deliverable(environment, arrival))
		return &drops->undeliverable;
	if (!has_sound_addresses(environment->kernel, arrival))
		return &drops->bad_address;
	if (!allow_list_permits(environment->allowed, &packet->source))
		return &drops->not_allowed;
	if (arrival->status != PACKET_OK || packet->payload_length < TWAMP_TEST_SIZE ||
	    packet->payload_length > sizeof(reflector->payload))
		return &drops->bad_size;
	/* A longer answer (RFC 8762 4.6) would amplify an attack from a forged source. */
	if (stamp_reflection_size(packet->payload_length) > packet->payload_length &&
	    allow_list_is_empty(environment->allowed))
		return &drops->short_needs_allow_list;
	if (stamp_is_reflection(packet->payload, packet->payload_length,
				ntp_timestamp(&arrival->time.wall)))
		return &drops->reflection;
	if (!rate_limit_admit(&reflector->limit, &packet->source, arrival->time.usec))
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
static bool count_under_psid(const struct reflector *reflector, const struct label_stack *labels,
			     struct stamp_count *count)
{
	const struct reflector_environment *environment = &reflector->environment;

	for (size_t i = labels->count; i--;) {
		if (!bindings_find(environment->bindings, labels->entries[i].label))
			continue;
		if (!is_counted(environment->kernel, labels->entries[i].label) ||
		    !environment->count(environment->arg, labels->entries[i].label, count))
			return false;
		count->reflector_id = reflector->id;
		return true;
	}
	return false;
}

static bool reflect(struct reflector *reflector, const struct arrival *arrival)
{
	const struct reflector_environment *environment = &reflector->environment;
	const struct udp_packet *test = &arrival->packet;
	struct writer writer = { reflector->payload, sizeof(reflector->payload) };
	struct reader reader = { test->payload, test->payload_length };
	struct stamp_reflection reflection = { .received = ntp_timestamp(&arrival->time.wall),
					       .sender_ttl = test->ttl };
	struct udp_packet packet = {
		.destination = test->source,
		.source_port = test->destination_port,
		.destination_port = test->source_port,
		/* RFC 5357 3.5 has the DSCP reflected. The reflection does not take part in ECN. */
		.tos = test->tos & ~IPTOS_ECN_MASK,
		.payload = reflector->payload,
		.payload_length = stamp_reflection_size(test->payload_length),
	};
	struct stamp_count count;
	bool has_count = count_under_psid(reflector, &test->labels, &count);
	struct instant now;

	/* A loopback address cannot be the source of a packet to another host. */
	if (!is_raw(arrival) || !is_echo_destination(&test->destination))
		packet.source = test->destination;

	stamp_read_test(&reader, &reflection.sender);
	reflection.start = reflection.sender;
	reflection.start.error_estimate = environment->read_clock(environment->arg, &now);
	reflection.start.timestamp = ntp_timestamp(&now.wall);
	stamp_write_reflection(&writer, &reflection, reader, has_count ? &count : NULL);
	return environment->send(environment->arg, &packet, arrival->ifindex);
}

void reflector_receive(struct reflector *reflector, const struct arrival *arrival)
{
	struct reflector_counters *counters = &reflector->counters;
	uint64_t *outcome;

	if (is_mere_copy(reflector->environment.kernel, arrival))
		return;
	outcome = screen(reflector, arrival);
	if (!outcome)
		outcome = reflect(reflector, arrival) ? &counters->reflected
						      : &counters->drops.send_failed;
	counters->received++;
	++*outcome;
}
