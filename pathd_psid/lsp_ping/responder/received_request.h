// SPDX-License-Identifier: GPL-2.0-or-later
/* A request on its way through the responder, and the verdict on it. */

#ifndef PSID_LSP_PING_RESPONDER_RECEIVED_REQUEST_H
#define PSID_LSP_PING_RESPONDER_RECEIVED_REQUEST_H

#include "pathd_psid/router/deferred_lookup.h"
#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/router/router_tables.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/echo.h"

struct received_request {
	const struct router_tables *router;
	const struct arrival *arrival;
	struct label_walk walk;
	enum decode_status status;
	struct echo_message message;
	/* This is NULL until a deferred lookup of the verdict's has been answered. */
	const struct lookup_result *lookup_result;
};

/* Returns whether the request's mapping says by which link and under which labels it should come. */
static inline bool predicts_arrival(const struct received_request *request)
{
	return request->message.has_mapping &&
	       !interface_id_is_all_routers(&request->message.mapping.downstream);
}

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
	/* This many FECs at the top of the request's stack end at this transit router. */
	uint8_t fecs_ending;
	/* If this has a status, the reply gets a Lease TLV. */
	struct lease_terms lease;
	/* The same goes for a Merge TLV. */
	enum merge_status merge;
	/* Unless its kind is LOOKUP_NONE, the request must be judged again with the lookup's result. */
	struct deferred_lookup lookup;
};

#endif
