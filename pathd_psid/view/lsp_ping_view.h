// SPDX-License-Identifier: GPL-2.0-or-later
/* The state and the counters of the responder and the initiator. */

#ifndef PSID_VIEW_LSP_PING_VIEW_H
#define PSID_VIEW_LSP_PING_VIEW_H

#include "pathd_psid/view/parts.h"
#include "pathd_psid/view/sources.h"

struct return_code_view {
	uint8_t code;
	uint64_t count;
};

struct initiator_view {
	uint32_t running;
	struct initiator_counters counters;
};

struct lsp_ping_view {
	struct condition_view condition;
	uint32_t rate_limit;
	/* This is a darr. */
	struct prefix *allowed;
	uint64_t received;
	uint64_t replied;
	/* This darr has only the codes that were given. */
	struct return_code_view *return_codes;
	uint64_t drops[DROP_REASON_COUNT];
	struct initiator_view initiator;
};

const struct view_field *lsp_ping_fields(void);

struct lsp_ping_view view_lsp_ping(const struct view_sources *sources);
void lsp_ping_view_free(struct lsp_ping_view *view);

#endif
