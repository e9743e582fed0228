// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/wire/flows.h"
#include "tests/sim/rival.h"
#include "tests/sim/router.h"

#define JITTER_USEC_MAX 750U

struct way links[LINKS], links_back[LINKS], ip_way;
int link_of_ip_way = NO_LINK;
bool neighbours_route_back;
unsigned int strangers;
uint8_t echo_loss_percent, echo_repeat_percent;
uint64_t packets_sent_back;

static bool passes(const struct way *way, uint16_t flow)
{
	return !way->is_broken && !(way->has_dead_branch && flow % BRANCHES == BRANCHES - 1) &&
	       !(way->loss_percent && pick(1, 100) <= way->loss_percent);
}

/* A first label that follows the segment list is the first of the return labels. */
bool network_carries(const struct way *way, struct label_list *labels, uint16_t flow)
{
	for (bool is_first = true;
	     labels->count && labels->labels[0] >= (is_first ? FIRST_LABEL_OF(0) : NODE_SID);
	     is_first = false) {
		if (labels->labels[0] == MISTYPED_SID)
			return false;
		memmove(labels->labels, labels->labels + 1, --labels->count * sizeof(mpls_label_t));
	}
	return passes(way, flow);
}

bool network_carries_mark(const struct way *way, uint16_t flow, bool *is_marked)
{
	*is_marked &= !(way->erasing_branches >> flow % BRANCHES & 1);
	return !(*is_marked && way->drops_marked);
}

uint64_t network_delay_usec(const struct way *way, uint16_t flow)
{
	return way->delay_usec + pick(0, MIN(way->delay_usec / 4, JITTER_USEC_MAX)) +
	       (way->jitter_usec ? pick(0, way->jitter_usec) : 0) +
	       flow % BRANCHES * way->branch_delay_usec;
}

static struct packet *copy_of(const struct arrival *arrival)
{
	const struct udp_packet *sent = &arrival->packet;
	struct packet *packet = malloc(sizeof(*packet) + sent->payload_length);

	packet->arrival = *arrival;
	packet->arrival.packet.payload = memcpy(packet->payload, sent->payload,
						sent->payload_length);
	return packet;
}

static bool happens_to_echo(const struct packet *packet, uint8_t percent)
{
	const struct udp_packet *udp = &packet->arrival.packet;

	return percent &&
	       (udp->destination_port == LSP_PING_PORT || udp->source_port == LSP_PING_PORT) &&
	       pick(1, 100) <= percent;
}

static void arrive(void *arg)
{
	struct packet *packet = arg;

	if (happens_to_echo(packet, echo_repeat_percent)) {
		struct packet *again = copy_of(&packet->arrival);

		again->flight = (struct action){ arrive, again, here };
		action_run_within(&again->flight, pick(0, SECONDS(2)));
	}
	if (happens_to_echo(packet, echo_loss_percent)) {
		free(packet);
		return;
	}
	for (unsigned int i = 0; here == &far_end && i < strangers; i++) {
		struct packet *request = copy_of(&packet->arrival);

		request->arrival.packet.source.ipaddr_v4.s_addr = htonl(0xcb007101 + i);
		kernel_receive(here, request);
	}
	kernel_receive(here, packet);
}

static struct arrival *launch(struct router *from, const struct udp_packet *sent,
			      const struct way *way, uint16_t flow)
{
	struct packet *packet = copy_of(&(struct arrival){ PACKET_OK, *sent });

	packets_sent_back += from == &far_end;
	packet->flight = (struct action){ arrive, packet, peer_of(from) };
	if (IS_IPADDR_NONE(&sent->source))
		packet->arrival.packet.source = from->address;
	action_run_within(&packet->flight, network_delay_usec(way, flow));
	return &packet->arrival;
}

void network_inject(const struct udp_packet *sent)
{
	struct packet *packet = copy_of(&(struct arrival){ PACKET_OK, *sent });

	packet->arrival.ifindex = IFINDEX_OF(0);
	packet->flight = (struct action){ arrive, packet, &far_end };
	action_run_within(&packet->flight, 0);
}

/* The routers hash the destination and the source port, of which a method varies one. */
static uint16_t flow_of(const struct udp_packet *packet)
{
	return is_echo_destination(&packet->destination) ? flow_of_destination(&packet->destination)
							 : packet->source_port;
}

void network_send(struct router *from, const struct udp_packet *packet, int link)
{
	const struct way *ways = from == &ingress ? links : links_back;
	uint16_t flow = flow_of(packet);
	struct label_list labels = { packet->labels.count };
	bool is_marked = false;
	struct arrival *arrival;

	for (size_t i = 0; i < labels.count; i++)
		labels.labels[i] = packet->labels.entries[i].label;
	if (link < 0)
		link = kernel_switch(from, &labels, flow);
	if (link < 0 || (from == &ingress && from->kernel.has_lost_neighbour[link]))
		return;
	if (kernel_note_test(from, link, &labels, packet, &is_marked) &&
	    ways[link].test_loss_percent && pick(1, 100) <= ways[link].test_loss_percent)
		return;
	if (!network_carries(&ways[link], &labels, flow) ||
	    !network_carries_mark(&ways[link], flow, &is_marked))
		return;

	arrival = launch(from, packet, &ways[link], flow);
	arrival->ifindex = IFINDEX_OF(link);
	arrival->packet.labels.count = 0;
	label_stack_append(&arrival->packet.labels, &labels, is_marked);
}

bool ip_way_works(void)
{
	return !ip_way.is_broken &&
	       (link_of_ip_way == NO_LINK || !links_back[link_of_ip_way].is_broken);
}

static bool is_for_ingress(const struct udp_packet *packet)
{
	return ipaddr_is_same(&packet->destination, &ingress.address);
}

void network_send_by_ip(struct router *from, const struct udp_packet *packet)
{
	rivals_receive(packet);
	if (is_for_ingress(packet) && ip_way_works() && passes(&ip_way, 0))
		launch(from, packet, &ip_way, 0);
}

void network_hand_back(const struct udp_packet *packet, int link)
{
	if (!neighbours_route_back)
		network_send_by_ip(&far_end, packet);
	else if (is_for_ingress(packet) && passes(&links_back[link], 0))
		launch(&far_end, packet, &links_back[link], 0);
}
