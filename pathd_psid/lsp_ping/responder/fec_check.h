// SPDX-License-Identifier: GPL-2.0-or-later
/* FEC validation (RFC 8029 4.4.1, RFC 8287 7.4, RFC 9655 4.2, RFC 9884 4.1). */

#ifndef PSID_LSP_PING_RESPONDER_FEC_CHECK_H
#define PSID_LSP_PING_RESPONDER_FEC_CHECK_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/* For a request whose labels all end here. Sets the code and the subcode. */
void fec_check_egress(const struct received_request *request, struct verdict *verdict);

/* For one that has a mapping and whose label is switched. Changes the verdict only on a failure. */
void fec_check_transit(const struct received_request *request, struct verdict *verdict);

#endif
