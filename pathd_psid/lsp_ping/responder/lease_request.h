// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides whether an echo request may have a label of the auto-block for its path. */

#ifndef PSID_LSP_PING_RESPONDER_LEASE_REQUEST_H
#define PSID_LSP_PING_RESPONDER_LEASE_REQUEST_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/* The terms have no status if the request asks for no label. */
struct lease_terms lease_request_answer(const struct received_request *request);

#endif
