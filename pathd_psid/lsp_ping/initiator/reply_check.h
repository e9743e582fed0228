// SPDX-License-Identifier: GPL-2.0-or-later
/* What an echo reply says of the path out, and of the path back (RFC 8029 4.6, RFC 9884 4.1). */

#ifndef PSID_LSP_PING_INITIATOR_REPLY_CHECK_H
#define PSID_LSP_PING_INITIATOR_REPLY_CHECK_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/lsp_ping/initiator/environment.h"
#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/echo.h"

/* What the initiator remembers of a request in order to judge its reply. */
struct reply_expectation {
	/* If the request had a Nil FEC and an Egress TLV, this is the address in that TLV. */
	struct ipaddr egress;
	bool asks_reverse;
	bool has_return_labels;
	/* The size of the request's IP packet, which the result repeats. */
	uint16_t request_size;
};

struct received_reply {
	const struct arrival *arrival;
	struct label_walk walk;
	struct echo_message echo;
};

enum reply_status {
	REPLY_READ,
	REPLY_IN_TRANSIT,
	REPLY_MALFORMED,
	REPLY_FOREIGN,
};

enum reply_status reply_read(const struct initiator_environment *environment,
			     const struct arrival *arrival, struct received_reply *reply);

/* Sets all of the result but its sequence number, size and round-trip time. */
void reply_judge(const struct initiator_environment *environment,
		 const struct received_reply *reply, const struct reply_expectation *expectation,
		 struct echo_result *result);

#endif
