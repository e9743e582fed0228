// SPDX-License-Identifier: GPL-2.0-or-later
/* The way back to the requester (RFC 7110 5, RFC 7737 3, RFC 6426 3.4). */

#ifndef PSID_LSP_PING_RESPONDER_RETURN_ROUTE_H
#define PSID_LSP_PING_RESPONDER_RETURN_ROUTE_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

struct return_route {
	/* For the reply's header. */
	enum reply_mode mode;
	/* For its Reply Path TLV. REPLY_PATH_NO_CODE: it has none. */
	enum reply_path_code code;
	/* Otherwise by IP, and the rest is undefined. */
	bool labelled;
	struct path_identity identity;
	/* To be handed to this router's label table. */
	struct label_list labels;
	/* The largest IP packet that every first hop takes under those labels. */
	size_t room;
};

/* Whether a request offers any reply mode that we have. */
bool return_route_knows_mode(const struct echo_message *message);

void return_route_choose(const struct received_request *request, const struct verdict *verdict,
			 struct return_route *route);

/* Gives up a labelled route. */
void return_route_use_ip(struct return_route *route);

#endif
