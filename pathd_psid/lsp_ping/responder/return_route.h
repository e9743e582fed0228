// SPDX-License-Identifier: GPL-2.0-or-later
/* Chooses how a reply travels back to the initiator (RFC 7110 5, RFC 7737 3, RFC 6426 3.4). */

#ifndef PSID_LSP_PING_RESPONDER_RETURN_ROUTE_H
#define PSID_LSP_PING_RESPONDER_RETURN_ROUTE_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

struct return_route {
	/* This goes into the reply's header. */
	enum reply_mode mode;
	/* This goes into the reply's Reply Path TLV. REPLY_PATH_NO_CODE leaves that TLV out. */
	enum reply_path_code code;
	/* If this is false, the reply goes by IP and the members below are undefined. */
	bool labelled;
	/*
	 * The request has named the labels. Otherwise they are those of the path with this
	 * identity.
	 */
	bool is_by_segments;
	struct path_identity identity;
	/* The reply enters this router's own label table with these labels, and from this address. */
	struct label_stack labels;
	struct ipaddr source;
	/* This is the size of the largest IP packet that fits every first hop under the labels. */
	size_t room;
};

/* Returns whether the request offers any reply mode that the responder supports. */
bool return_route_knows_mode(const struct echo_message *message);

void return_route_choose(const struct received_request *request, const struct verdict *verdict,
			 struct return_route *route);

/* Makes the reply go by IP after all, and corrects the Reply Path return code to say so. */
void return_route_use_ip(struct return_route *route);

#endif
