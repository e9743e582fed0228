// SPDX-License-Identifier: GPL-2.0-or-later
/* One probe of a ping, or one hop of a traceroute. */

#ifndef PSID_VIEW_RESULT_VIEW_H
#define PSID_VIEW_RESULT_VIEW_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/view/fields.h"

struct result_view {
	uint32_t sequence;
	/* Only a probe of one among several flows has this. */
	struct ipaddr destination;
	enum probe_outcome outcome;
	const char *outcome_name;
	/* The next four are set only if a reply came. */
	bool has_reply;
	uint8_t return_code;
	uint8_t return_subcode;
	struct ipaddr from;
	uint32_t rtt_usec;
	bool has_size;
	uint16_t size;
	const char *reason;
	enum reverse_check reverse;
	const char *reverse_name;

	/* Only a hop has these. "downstreams" is a darr. */
	bool concerns_segment;
	bool has_label;
	mpls_label_t label;
	struct downstream *downstreams;
};

/* The first of these tables has what the other two share. */
extern const struct view_field outcome_fields[];
extern const struct view_field probe_fields[];
extern const struct view_field trace_hop_fields[];

/* "family" is that of the probes. */
struct result_view view_result(const struct echo_result *result, int family);
void result_view_free(struct result_view *view);

#endif
