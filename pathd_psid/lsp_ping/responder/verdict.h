// SPDX-License-Identifier: GPL-2.0-or-later
/* Decides the verdict on a request, which gives the reply its return code (RFC 8029 4.4). */

#ifndef PSID_LSP_PING_RESPONDER_VERDICT_H
#define PSID_LSP_PING_RESPONDER_VERDICT_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

struct verdict verdict_on(const struct received_request *request);

#endif
