// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/router.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

struct traffic traffic[POLICIES_MAX];
struct psid_record psid_records[PSIDS];

static uint64_t interval;
static struct action sending;

struct data_packet {
	struct action flight;
	size_t index;
	uint32_t sender;
	struct label_list labels;
	bool is_marked;
	struct psid_record *psid;
	/* This counts the PSID's periods from 1, and is zero for a packet that is in none. */
	size_t period;
};

static void lose(const struct data_packet *packet)
{
	traffic[packet->index].lost++;
	traffic[packet->index].last_loss_usec = now;
	if (packet->psid)
		packet->psid->lost++;
	if (packet->psid && packet->period)
		packet->psid->periods[packet->period - 1].lost++;
}

static void deliver(const struct data_packet *packet)
{
	if (kernel_pop(&far_end, &packet->labels, packet->is_marked, packet->sender))
		traffic[packet->index].delivered++;
	else
		lose(packet);
}

static void arrive(void *packet)
{
	deliver(packet);
	free(packet);
}

static void count(struct data_packet *packet, const struct simulated_slot *slot)
{
	struct psid_record *psid = packet->psid;

	if (!slot || !psid || slot->marking == MARKS_NOTHING)
		return;
	if (!darr_len(psid->periods) ||
	    slot->flip_usec > psid->periods[darr_lasti(psid->periods)].start_usec)
		*darr_append(psid->periods) = (struct true_period){ slot->flip_usec,
								    slot->flip_time_of_day };
	packet->period = darr_len(psid->periods);
	psid->periods[packet->period - 1].sent++;
	packet->is_marked = slot->marking == MARKS_TESTS_AND_DATA;
}

/* Only marking cares how long the traffic is on its way, so other packets arrive at once. */
static void carry(struct data_packet *packet, struct way *way, uint16_t flow)
{
	struct data_packet *flying;

	if (way->data_to_drop) {
		way->data_to_drop--;
		lose(packet);
	} else if (!network_carries(way, &packet->labels, flow) ||
		   !network_carries_mark(way, flow, &packet->is_marked)) {
		lose(packet);
	} else if (!packet->period) {
		deliver(packet);
	} else {
		flying = memcpy(malloc(sizeof(*flying)), packet, sizeof(*flying));
		flying->flight = (struct action){ arrive, flying, &far_end };
		action_run_within(&flying->flight, network_delay_usec(way, flow));
	}
}

static void send_packet(size_t index, uint16_t flow)
{
	struct label_list labels = { 1, { BINDING_SID_OF(index) } };
	struct psid_record *psid = NULL;
	struct data_packet packet;
	int link;

	if (!kernel_state_route(ingress.kernel.tables, labels.labels[0])) {
		traffic[index].unsteered++;
		return;
	}
	link = kernel_switch(&ingress, &labels, flow);
	if (is_in_psid_block(labels.labels[labels.count - 1]))
		psid = &psid_records[labels.labels[labels.count - 1] - FIRST_PSID];
	expect(!psid || psid->was_ever_unprotected || psid->was_ever_bound,
	       "color %zu has a PSID on its traffic that was never confirmed", COLOR_OF(index));

	packet = (struct data_packet){
		.index = index, .sender = COLOR_OF(index), .labels = labels, .psid = psid
	};
	if (link < 0 || ingress.kernel.has_lost_neighbour[link]) {
		lose(&packet);
		return;
	}
	count(&packet, kernel_count_sent(&ingress, link, &labels));
	carry(&packet, &links[link], flow);
}

static void send_packets(void *arg)
{
	static uint16_t flow;

	flow++;
	for (size_t i = 0; i < POLICIES_MAX; i++)
		if (setups[i].exists)
			send_packet(i, flow);
	action_run_within(&sending, interval);
}

void traffic_flow_every(uint64_t interval_usec)
{
	action_cancel(&sending);
	sending = (struct action){ send_packets, NULL, &ingress };
	interval = interval_usec;
	if (interval)
		action_run_within(&sending, interval);
}
