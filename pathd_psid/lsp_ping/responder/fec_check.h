// SPDX-License-Identifier: GPL-2.0-or-later
/* FEC validation (RFC 8029 4.4.1, RFC 8287 7.4, RFC 9655 4.2, RFC 9884 4.1). */

#ifndef PSID_LSP_PING_RESPONDER_FEC_CHECK_H
#define PSID_LSP_PING_RESPONDER_FEC_CHECK_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/* Checks a request whose labels all end here, and sets the verdict's code and subcode. */
void fec_check_egress(const struct received_request *request, struct verdict *verdict);

/*
 * Checks a request whose label this router switches. The request must have a mapping. The verdict
 * changes only if the check fails.
 */
void fec_check_transit(const struct received_request *request, struct verdict *verdict);

#endif
