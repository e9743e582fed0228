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

/* What the copies of one packet share. */
struct original {
	size_t index;
	uint64_t number;
	unsigned int copies_under_way, deliveries;
	bool is_duplicated;
};

struct data_packet {
	struct action flight;
	struct original *original;
	uint32_t sender;
	struct label_list labels;
	bool is_marked;
	struct psid_record *psid;
	/* This counts the PSID's periods from 1, and is zero for a packet that is in none. */
	size_t period;
};

static void end_copy(struct original *original)
{
	struct traffic *of_policy = &traffic[original->index];

	if (--original->copies_under_way)
		return;
	of_policy->delivered += original->deliveries;
	of_policy->twice += original->deliveries > 1;
	of_policy->duplicated += original->is_duplicated;
	if (!original->deliveries) {
		of_policy->lost++;
		of_policy->last_loss_usec = now;
	}
	free(original);
}

static void lose(const struct data_packet *packet)
{
	if (packet->psid)
		packet->psid->lost++;
	if (packet->psid && packet->period)
		packet->psid->periods[packet->period - 1].lost++;
	end_copy(packet->original);
}

static void deliver(const struct data_packet *packet)
{
	struct original *original = packet->original;

	if (!kernel_pop(&far_end, &packet->labels, packet->is_marked, packet->sender)) {
		lose(packet);
		return;
	}
	original->deliveries += !kernel_is_second_copy(&far_end, &packet->labels, original->number);
	end_copy(original);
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

/* Only marking and merging care how long the traffic is on its way, so other packets arrive at once. */
static void carry(struct data_packet *packet, struct way *way, uint16_t flow)
{
	struct data_packet *flying;

	if (way->data_to_drop) {
		way->data_to_drop--;
		lose(packet);
	} else if (!network_carries(way, &packet->labels, flow) ||
		   !network_carries_mark(way, flow, &packet->is_marked)) {
		lose(packet);
	} else if (!packet->period && !packet->original->is_duplicated) {
		deliver(packet);
	} else {
		flying = memcpy(malloc(sizeof(*flying)), packet, sizeof(*flying));
		flying->flight = (struct action){ arrive, flying, &far_end };
		action_run_within(&flying->flight, network_delay_usec(way, flow));
	}
}

static void transmit(struct original *original, int link, const struct label_list *labels,
		     uint16_t flow)
{
	mpls_label_t last = labels->labels[labels->count - 1];
	struct psid_record *psid = is_in_psid_block(last) ? &psid_records[last - FIRST_PSID] : NULL;
	struct data_packet packet = { .original = original,
				      .sender = COLOR_OF(original->index),
				      .labels = *labels,
				      .psid = psid };

	expect(!psid || psid->was_ever_unprotected || psid->was_ever_bound,
	       "color %u has a PSID on its traffic that was never confirmed", packet.sender);
	original->copies_under_way++;
	if (link < 0 || ingress.kernel.has_lost_neighbour[link]) {
		lose(&packet);
		return;
	}
	count(&packet, kernel_count_sent(&ingress, link, labels));
	carry(&packet, &links[link], flow);
}

/* A packet that has taken a detour may still be copied, and a copy is never redirected. */
static void leave(struct original *original, int link, struct label_list labels, uint32_t entrance,
		  uint16_t flow)
{
	const struct tx_redirect *redirect;
	bool is_detoured = false;

	while (link >= 0 && !ingress.kernel.has_lost_neighbour[link] && !original->is_duplicated &&
	       (redirect = kernel_find_redirect(&ingress, link, &labels, entrance))) {
		expect(redirect->copied_psid || !is_detoured, "a detour leads to another");
		is_detoured = true;
		original->is_duplicated = redirect->copied_psid;
		if (redirect->copied_psid)
			transmit(original, link, &labels, flow);
		labels.count = redirect->count;
		memcpy(labels.labels, redirect->labels, sizeof(labels.labels));
		entrance = ENTRANCE_BY_LABEL(labels.labels[0]);
		link = kernel_switch(&ingress, &labels, flow);
	}
	transmit(original, link, &labels, flow);
}

static void send_packet(size_t index, uint16_t flow)
{
	static uint64_t number;
	const struct label_nexthop *stale = &traffic[index].stale_route;
	struct label_list labels = { 1, { BINDING_SID_OF(index) } };
	struct original *original;

	if (!stale->out.count && !kernel_state_route(ingress.kernel.tables, labels.labels[0])) {
		traffic[index].unsteered++;
		return;
	}
	original = malloc(sizeof(*original));
	*original = (struct original){ index, traffic[index].is_identical ? 0 : ++number, 1 };
	if (stale->out.count) {
		leave(original, LINK_OF(stale->ifindex), stale->out, ENTRANCE_BY_IP, flow);
	} else {
		int link = kernel_switch(&ingress, &labels, flow);

		leave(original, link, labels, ENTRANCE_BY_LABEL(BINDING_SID_OF(index)), flow);
	}
	end_copy(original);
}

void traffic_go_stale(size_t index)
{
	traffic[index].stale_route =
		kernel_state_route(ingress.kernel.tables, BINDING_SID_OF(index))->nexthops[0];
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
