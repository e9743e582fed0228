// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/loopback.h"
#include "pathd_psid/wire/flows.h"
#include "pathd_psid/wire/stamp_tlvs.h"

/* RFC 6335 6 */
#define FIRST_DYNAMIC_PORT 49152
#define DYNAMIC_PORTS	   16384

void loopback_address(struct udp_packet *packet, uint16_t flow,
		      const struct label_list *return_labels)
{
	label_stack_append(&packet->labels, return_labels, packet->labels.entries[0].traffic_class);
	packet->destination = return_labels->count
				      ? flow_destination(flow ?: 1, ipaddr_family(&packet->source))
				      : packet->source;
	packet->source_port = FIRST_DYNAMIC_PORT + flow % DYNAMIC_PORTS;
	packet->destination_port = STAMP_DEFAULT_PORT;
	packet->ttl = MAXTTL;
}

bool loopback_read(const struct arrival *arrival, struct probe_reply *reply)
{
	const struct udp_packet *packet = &arrival->packet;
	struct reader reader = { packet->payload, packet->payload_length };
	struct stamp_start start;
	uint32_t handle;

	if (arrival->status != PACKET_OK || packet->destination_port != STAMP_DEFAULT_PORT ||
	    !stamp_read_test(&reader, &start) || !stamp_read_loop(reader, &handle))
		return false;
	*reply = (struct probe_reply){ handle, start.sequence + 1, start.timestamp,
				       arrival->time.usec };
	return true;
}
