// SPDX-License-Identifier: GPL-2.0-or-later
/* What one reply tells a traceroute about the router that sent it. */

#ifndef PSID_LSP_PING_INITIATOR_HOP_REPORT_H
#define PSID_LSP_PING_INITIATOR_HOP_REPORT_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/wire/echo.h"

struct hop_report {
	struct echo_result result;
	/* The hop is a transit router, which would switch the packet onward. */
	bool switched;
	/*
	 * This is the depth of the label that the hop switched or failed at, where the bottom label
	 * has 1. It is 0 if the reply states no depth.
	 */
	uint8_t depth;
	struct hop hop;

	/*
	 * This is the mapping of the next hop that the probe takes, or of the first if that is not
	 * known. It has no labels if the reply has no mapping, and it points into no packet.
	 */
	struct mapping onward;
	bool onward_is_known;
	struct fec_changes changes;

	/* The hop has named these as not understood. */
	bool refused_mapping;
	bool refused_fec;
};

/* "result" must have been filled in already. "destination" is that of the probe. */
void hop_report_read(struct hop_report *report, const struct echo_message *reply,
		     const struct ipaddr *destination);

#endif
