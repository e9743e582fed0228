// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/sim/router.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

struct traffic traffic[POLICIES_MAX];
struct psid_record psid_records[PSIDS];

static uint64_t interval;
static struct action sending;

static void send_packet(size_t index, uint16_t flow)
{
	struct label_list labels = { 1, { BINDING_SID_OF(index) } };
	struct psid_record *psid = NULL;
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

	if (link >= 0)
		kernel_count_sent(&ingress, link, &labels);
	if (link >= 0 && network_carries(&links[link], &labels, flow) &&
	    kernel_pop(&far_end, &labels)) {
		traffic[index].delivered++;
		return;
	}
	traffic[index].lost++;
	traffic[index].last_loss_usec = now;
	if (psid)
		psid->lost++;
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
