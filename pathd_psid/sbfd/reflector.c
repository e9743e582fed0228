// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/sbfd/reflector.h"

/*
 * This is the shortest interval of our own monitors. The rate limit holds whatever an initiator
 * does.
 */
#define REQUIRED_RX_USEC 10000

uint32_t sbfd_discriminator(uint32_t configured, const struct own_addresses *addresses)
{
	return configured ?: ntohl(addresses->ipv4.router_id.ipaddr_v4.s_addr);
}

/*
 * pathd sees a packet even if the kernel would drop it, and the path's traffic with it. One whose TTL
 * expires here is meant for us, whatever its labels (RFC 7881 5.1.1).
 */
static bool is_deliverable(const struct router_tables *router, const struct arrival *arrival)
{
	struct label_walk walk = label_walk(router->kernel, router->bindings, arrival);

	return walk.for_control_plane ||
	       (walk.end == WALK_ENDS_HERE &&
		!label_walk_delivery_fault(router->kernel, &walk, &arrival->packet, NULL));
}

/* Returns the counter of the reason for which the packet gets no answer, or NULL. */
static uint64_t *screen(struct reflector *reflector, uint32_t discriminator,
			const struct arrival *arrival, struct bfd_control *control)
{
	struct reflector_drops *drops = &reflector->counters.drops;
	const struct udp_packet *packet = &arrival->packet;
	uint64_t *drop = reflector_screen(reflector, arrival,
					  is_deliverable(reflector->router, arrival));

	if (drop)
		return drop;
	if (arrival->status != PACKET_OK ||
	    !bfd_read(packet->payload, packet->payload_length, control))
		return &drops->malformed;
	/* Two reflectors that answered each other would never stop (RFC 7880 7.2.3, RFC 7881 6). */
	if (!(control->flags & BFD_DEMAND) || packet->source_port == SBFD_PORT)
		return &drops->reflection;
	if (!discriminator || control->your_discriminator != discriminator)
		return &drops->wrong_discriminator;
	if (!reply_limit_admit(&reflector->limit, reflector->router->bindings, arrival))
		return &drops->rate_limit;
	return NULL;
}

static void reflect(struct reflector *reflector, const struct arrival *arrival,
		    const struct bfd_control *received, struct reflection *reflection)
{
	struct writer writer = { reflector->payload, sizeof(reflector->payload) };
	const struct bfd_control answer = {
		.state = BFD_STATE_UP,
		.flags = received->flags & BFD_POLL ? BFD_FINAL : 0,
		.multiplier = received->multiplier,
		.my_discriminator = received->your_discriminator,
		.your_discriminator = received->my_discriminator,
		.desired_tx_usec = received->desired_tx_usec,
		.required_rx_usec = REQUIRED_RX_USEC,
	};

	bfd_write(&writer, &answer);
	reflection_start(reflector, arrival, reflection);
	reflection->packet.payload_length = writer.length;
	if (received->diagnostic != BFD_ASKS_EVERY_WAY)
		return;
	ways_back_find(reflector->router, arrival, 0, &reflection->ways);
	reflection->ways.way_octet = reflector->payload;
	reflection->ways.mark_of_copies = reflector->payload[0] | BFD_IS_COPY;
}

bool sbfd_reflect(struct reflector *reflector, uint32_t discriminator,
		  const struct arrival *arrival, struct reflection *reflection)
{
	struct bfd_control control;
	uint64_t *drop = screen(reflector, discriminator, arrival, &control);

	reflector->counters.received++;
	if (drop)
		++*drop;
	else
		reflect(reflector, arrival, &control, reflection);
	return !drop;
}
