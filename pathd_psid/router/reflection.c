// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/reflection.h"

bool is_own_destination(const struct kernel_state *kernel, const struct ipaddr *address)
{
	return is_echo_destination(address) ||
	       kernel_state_has_address(kernel, IFINDEX_INTERNAL, address);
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
	       !(arrival_is_raw(arrival) && is_own_destination(kernel, &packet->source));
}

uint64_t *reflector_screen(struct reflector *reflector, const struct arrival *arrival,
			   bool is_deliverable)
{
	const struct kernel_state *kernel = reflector->router->kernel;
	struct reflector_drops *drops = &reflector->counters.drops;

	if (!is_deliverable ||
	    (arrival_is_raw(arrival) && !kernel_state_accepts_mpls(kernel, arrival->ifindex)))
		return &drops->undeliverable;
	if (!has_sound_addresses(kernel, arrival))
		return &drops->bad_address;
	if (!allow_list_permits(reflector->allowed, &arrival->packet.source))
		return &drops->not_allowed;
	return NULL;
}

void reflection_start(struct reflector *reflector, const struct arrival *arrival,
		      struct reflection *reflection)
{
	const struct router_tables *router = reflector->router;
	const struct udp_packet *probe = &arrival->packet;

	reflection->packet = (struct udp_packet){
		.source = probe->destination,
		.destination = probe->source,
		.source_port = probe->destination_port,
		.destination_port = probe->source_port,
		.ttl = MAXTTL,
		/* RFC 5357 3.5 has the DSCP reflected. The reflection does not take part in ECN. */
		.tos = probe->tos & ~IPTOS_ECN_MASK,
		.payload = reflector->payload,
	};
	/* A loopback address cannot be the source of a packet to another host. */
	if (arrival_is_raw(arrival) && is_echo_destination(&probe->destination))
		find_own_address(&router->addresses, router->kernel, ipaddr_family(&probe->source),
				 &reflection->packet.source);
	reflection->ifindex = arrival->ifindex;
	reflection->by_link = false;
	reflection->ways.tag.ways = 0;
}
