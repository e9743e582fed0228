// SPDX-License-Identifier: GPL-2.0-or-later
/* A packet that has reached this router. */

#ifndef PSID_WIRE_ARRIVAL_H
#define PSID_WIRE_ARRIVAL_H

#include "lib/if.h"

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/packet.h"

/* The size is zero on a link that has no addresses. */
struct hardware_address {
	uint8_t size;
	uint8_t octets[8];
};

struct arrival {
	/* "packet" is complete only with PACKET_OK. */
	enum packet_status status;
	struct udp_packet packet;
	ifindex_t ifindex;
	/* A packet socket gives this address of the neighbour that sent the packet. */
	struct hardware_address sender;
	struct instant time;
	/* The packet has bypassed the kernel's IP layer, as every labelled one has. */
	bool from_packet_socket;
	/* The eBPF program that pops PSIDs was on the link that the packet came by, and on "lo". */
	bool link_pops_in_place;
	bool lo_pops_in_place;
};

#endif
