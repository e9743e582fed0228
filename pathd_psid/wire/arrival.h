// SPDX-License-Identifier: GPL-2.0-or-later
/* A packet that has reached this router. */

#ifndef PSID_WIRE_ARRIVAL_H
#define PSID_WIRE_ARRIVAL_H

#include "lib/if.h"

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/packet.h"

struct arrival {
	/* "packet" is complete only with PACKET_OK. */
	enum packet_status status;
	struct udp_packet packet;
	ifindex_t ifindex;
	struct instant time;
};

#endif
