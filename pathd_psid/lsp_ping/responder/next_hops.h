// SPDX-License-Identifier: GPL-2.0-or-later
/* The mappings of a transit router's reply: one for each next hop (RFC 8029 4.5). */

#ifndef PSID_LSP_PING_RESPONDER_NEXT_HOPS_H
#define PSID_LSP_PING_RESPONDER_NEXT_HOPS_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/* Writes them in the form of the request's mapping. One that does not fit is left out. */
void next_hops_write(struct writer *writer, const struct received_request *request,
		     const struct verdict *verdict);

#endif
