// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A looped packet is a STAMP test packet from this router to itself, which the far end only
 * forwards. It has a Direct Measurement TLV, so that the egress of any release counts it as a
 * probe.
 */

#ifndef PSID_STAMP_LOOPBACK_H
#define PSID_STAMP_LOOPBACK_H

#include "pathd_psid/probe/session.h"
#include "pathd_psid/wire/arrival.h"

/*
 * Addresses a packet that has its source and its path's labels. Only return labels can bring it
 * home from a flow's own destination, so without them the flows differ in their source port alone.
 */
void loopback_address(struct udp_packet *packet, uint16_t flow,
		      const struct label_list *return_labels);

/* Returns false unless the arrival is a looped packet. The reply has no "message". */
bool loopback_read(const struct arrival *arrival, struct probe_reply *reply);

#endif
