// SPDX-License-Identifier: GPL-2.0-or-later
/* Pairs a request's FECs with its labels at the egress (RFC 8029 4.4 step 6, RFC 9655 4.2). */

#ifndef PSID_LSP_PING_RESPONDER_EGRESS_FECS_H
#define PSID_LSP_PING_RESPONDER_EGRESS_FECS_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/* Checks a request whose labels all end here, and sets the verdict's code and subcode. */
void egress_fecs_check(const struct received_request *request, struct verdict *verdict);

#endif
