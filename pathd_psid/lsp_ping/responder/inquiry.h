// SPDX-License-Identifier: GPL-2.0-or-later
/* A request on its way through the responder, and what is decided about it. */

#ifndef PSID_LSP_PING_RESPONDER_INQUIRY_H
#define PSID_LSP_PING_RESPONDER_INQUIRY_H

#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/router/router_view.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/echo.h"

struct inquiry {
	const struct router_view *router;
	const struct arrival *arrival;
	struct label_walk walk;
	enum decode_status status;
	struct echo_message message;
};

struct verdict {
	enum return_code code;
	uint8_t subcode;
	/* See struct response. */
	const char *local_fault;
	/* The binding that a PSID matched. */
	const struct binding *binding;
	/* The reply gets an Interface and Label Stack TLV; a mapping for each next hop. */
	bool tell_arrival;
	bool tell_next_hops;
};

#endif
