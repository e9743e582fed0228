// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Numbers that a command understands only to refuse them.
 *
 * For a number outside its range, libfrr has only "Unknown command", and no JSON. So a command has
 * further ranges, whose numbers reach the code that can name the limit. "?" must not offer those.
 * libfrr's syntax hides only whole commands, but its completion heeds the mark on each token.
 * pathd and vtysh each have a grammar of their own, which is why this is in a header.
 */

#ifndef PSID_CLI_REFUSED_RANGES_H
#define PSID_CLI_REFUSED_RANGES_H

#include "lib/command.h"

#define REFUSED_RANGE_MARK "Beyond the limits of LSP ping"
#define REFUSED_RANGE_HELP REFUSED_RANGE_MARK "\n"

static inline void hide_refused_ranges_in(enum node_type type)
{
	struct cmd_node *node = vector_slot(cmdvec, type);

	cmd_finalize_node(node);
	for (unsigned int i = 0; i < vector_active(node->cmdgraph->nodes); i++) {
		const struct graph_node *each = vector_slot(node->cmdgraph->nodes, i);
		/* A node with no successor holds a command rather than a token, so it is skipped. */
		struct cmd_token *token = each && vector_active(each->to) ? each->data : NULL;

		if (token && token->type == RANGE_TKN && token->desc &&
		    strmatch(token->desc, REFUSED_RANGE_MARK))
			token->attr |= CMD_ATTR_HIDDEN;
	}
}

/* Call this once the commands are installed. */
static inline void hide_refused_ranges(void)
{
	hide_refused_ranges_in(VIEW_NODE);
	hide_refused_ranges_in(ENABLE_NODE);
}

#endif
