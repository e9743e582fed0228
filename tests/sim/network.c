// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/flows.h"
#include "tests/sim/router.h"

struct way links[LINKS], ip_way;

static bool passes(const struct way *way, uint16_t flow)
{
	return !way->is_broken && !(way->has_dead_branch && flow % BRANCHES == BRANCHES - 1) &&
	       !(way->loss_percent && pick(1, 100) <= way->loss_percent);
}

bool network_carries(int link, struct label_list *labels, uint16_t flow)
{
	while (labels->count && labels->labels[0] >= FIRST_PSID + PSIDS) {
		if (labels->labels[0] == MISTYPED_SID)
			return false;
		memmove(labels->labels, labels->labels + 1, --labels->count * sizeof(mpls_label_t));
	}
	return passes(&links[link], flow);
}

static void arrive(void *packet)
{
	kernel_receive(here, packet);
}

static struct arrival *launch(struct router *from, const struct udp_packet *sent,
			      const struct way *way)
{
	struct packet *packet = malloc(sizeof(*packet) + sent->payload_length);

	packet->flight = (struct action){ arrive, packet, from == &ingress ? &far_end : &ingress };
	packet->arrival = (struct arrival){ PACKET_OK, *sent };
	packet->arrival.packet.payload = memcpy(packet->payload, sent->payload,
						sent->payload_length);
	packet->arrival.packet.source = from->address;
	action_run_within(&packet->flight, way->delay_usec + pick(0, way->delay_usec / 4));
	return &packet->arrival;
}

void network_send(struct router *from, const struct udp_packet *packet, int link)
{
	uint16_t flow = flow_of_destination(&packet->destination);
	struct label_list labels = { packet->labels.count };
	struct arrival *arrival;

	for (size_t i = 0; i < labels.count; i++)
		labels.labels[i] = packet->labels.entries[i].label;
	if (link < 0)
		link = kernel_switch(from, &labels, flow);
	if (link < 0 || !network_carries(link, &labels, flow))
		return;

	arrival = launch(from, packet, &links[link]);
	arrival->ifindex = IFINDEX_OF(link);
	arrival->packet.labels.count = labels.count;
	arrival->packet.labels.entries[0] = (struct label_entry){ labels.labels[0], .ttl = MAXTTL };
}

void network_send_by_ip(struct router *from, const struct udp_packet *packet)
{
	if (passes(&ip_way, 0))
		launch(from, packet, &ip_way);
}
