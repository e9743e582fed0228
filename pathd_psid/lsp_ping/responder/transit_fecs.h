// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What becomes of a request's FECs at a router that switches it on: which end here, which one is
 * switched, and which begin (RFC 8029 4.4 step 4 and 4.5.1, RFC 8287 7.2).
 */

#ifndef PSID_LSP_PING_RESPONDER_TRANSIT_FECS_H
#define PSID_LSP_PING_RESPONDER_TRANSIT_FECS_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/*
 * Returns how deep the switched label lies in the request's mapping and in its FEC stack. That can
 * exceed its depth in the packet, because an implicit null is a FEC that has no label there.
 */
unsigned int transit_fecs_switched_depth(const struct received_request *request);

/* The request must have a mapping. This changes the verdict's code if a FEC fails or changes. */
void transit_fecs_check(const struct received_request *request, struct verdict *verdict);

/*
 * Works out the changes toward one next hop, whose labels "mapping" has. It may add an implicit null
 * on top of those, for a segment that begins here and whose label is popped at once.
 */
void transit_fecs_changes(const struct received_request *request, const struct verdict *verdict,
			  const struct label_nexthop *nexthop, struct mapping *mapping,
			  struct fec_changes *changes);

#endif
