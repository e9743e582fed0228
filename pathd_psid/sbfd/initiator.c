// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/sbfd/initiator.h"

/* A discriminator must not be zero, so ours all have this bit. */
#define DISCRIMINATOR_MARK (1U << (SBFD_HANDLE_BITS + SBFD_SEQUENCE_BITS))
#define SEQUENCE_MASK	   ((1U << SBFD_SEQUENCE_BITS) - 1)

/* RFC 7880 7.3.3 */
#define ADMIN_DOWN_INTERVAL_MSEC 1000U

/* A reflector that asked for longer would leave a break unnoticed, with no way to take that back. */
#define REQUIRED_INTERVAL_MAX_MSEC 10000U

void sbfd_write_probe(struct writer *writer, const struct sbfd_probe *probe, struct sbfd_peer *peer)
{
	const struct bfd_control control = {
		.diagnostic = probe->by_every_way ? BFD_ASKS_EVERY_WAY : 0,
		.state = peer->is_up ? BFD_STATE_UP : BFD_STATE_DOWN,
		.flags = BFD_DEMAND | (peer->has_polled ? BFD_FINAL : 0),
		.multiplier = probe->multiplier,
		.my_discriminator = DISCRIMINATOR_MARK | probe->handle << SBFD_SEQUENCE_BITS |
				    (probe->sequence & SEQUENCE_MASK),
		.your_discriminator = probe->your_discriminator,
		.desired_tx_usec = probe->interval_msec * USEC_PER_MSEC,
	};

	bfd_write(writer, &control);
	peer->has_polled = false;
}

bool sbfd_read_answer(const struct arrival *arrival, struct bfd_control *answer,
		      struct probe_reply *reply)
{
	/* A copy cannot say which way it took, so all but the one by IP count as one way. */
	static const struct ways_tag copy = { WAY_BY_LINK,
					      WAY_BIT(WAY_BY_IP) | WAY_BIT(WAY_BY_LINK) };
	const struct udp_packet *packet = &arrival->packet;

	if (arrival->status != PACKET_OK || packet->source_port != SBFD_PORT ||
	    !bfd_read(packet->payload, packet->payload_length, answer) ||
	    (answer->flags & BFD_DEMAND) || !(answer->your_discriminator & DISCRIMINATOR_MARK) ||
	    (answer->state != BFD_STATE_UP && answer->state != BFD_STATE_ADMIN_DOWN))
		return false;

	*reply = (struct probe_reply){
		.handle = (answer->your_discriminator & ~DISCRIMINATOR_MARK) >> SBFD_SEQUENCE_BITS,
		.sequence = answer->your_discriminator & SEQUENCE_MASK,
		.timestamp = answer->my_discriminator,
		.arrived_usec = arrival->time.usec,
		.message = answer,
		.ways = answer->diagnostic == BFD_IS_COPY ? &copy : NULL,
	};
	return true;
}

void sbfd_peer_note(struct sbfd_peer *peer, const struct bfd_control *answer)
{
	peer->is_up = answer->state == BFD_STATE_UP;
	peer->is_admin_down = !peer->is_up;
	peer->timeouts_in_a_row = 0;
	peer->has_polled |= answer->flags & BFD_POLL;
	peer->required_rx_usec = answer->required_rx_usec;
}

uint32_t sbfd_interval_msec(const struct sbfd_peer *peer, uint32_t configured_msec)
{
	uint32_t required = MIN(peer->required_rx_usec / USEC_PER_MSEC, REQUIRED_INTERVAL_MAX_MSEC);

	if (peer->is_admin_down)
		required = MAX(required, ADMIN_DOWN_INTERVAL_MSEC);
	return MAX(configured_msec, required);
}
