// SPDX-License-Identifier: GPL-2.0-or-later
/* A request on its way through the responder, and the verdict on it. */

#ifndef PSID_LSP_PING_RESPONDER_RECEIVED_REQUEST_H
#define PSID_LSP_PING_RESPONDER_RECEIVED_REQUEST_H

#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/router/router_access.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/echo.h"

struct received_request {
	const struct router_access *router;
	const struct arrival *arrival;
	struct label_walk walk;
	enum decode_status status;
	struct echo_message message;
};

struct verdict {
	enum return_code code;
	uint8_t subcode;
	/* If this router's own settings caused the code, this static text gives cause and fix. */
	const char *local_fault;
	/* This is the binding that the request's PSID sub-TLV matched, or NULL. */
	const struct psid_binding *binding;
	/*
	 * With the first, the reply gets an Interface and Label Stack TLV. With the second, it gets
	 * a mapping for each next hop whose link is running.
	 */
	bool tell_arrival;
	bool tell_next_hops;
};

#endif
