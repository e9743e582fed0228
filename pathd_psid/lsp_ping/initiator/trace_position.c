// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/trace_position.h"

struct trace_position trace_position_first(uint8_t labels_read)
{
	struct trace_position first = trace_position_next((struct trace_position){ labels_read });

	first.labels_read = MAX(labels_read, 1);
	return first;
}

struct trace_position trace_position_next(struct trace_position position)
{
	for (size_t i = 0; i < position.labels_read; i++)
		position.hops_passed[i] = MIN(position.hops_passed[i] + 1, MAXTTL - 1);
	position.silent = 0;
	return position;
}

struct trace_position trace_position_past_repeat(struct trace_position position, size_t label_count)
{
	if (position.labels_read == label_count)
		return trace_position_next(position);
	position.hops_passed[position.labels_read++]++;
	return position;
}

/*
 * "beginnings" has a bit for each silent hop that begins a label, and the first hop has the highest.
 * A label that begins later gets a lower TTL, so counting up goes from near to far.
 */
static bool pass_silent_hops(struct trace_position *position, unsigned int hops,
			     unsigned int beginnings, size_t label_count)
{
	for (unsigned int left = hops; left; left--) {
		position->labels_read += beginnings >> (left - 1) & 1;
		if (position->labels_read > label_count)
			return false;
		*position = trace_position_next(*position);
	}
	position->silent = hops;
	return true;
}

size_t trace_positions_after_silence(struct trace_position silent, size_t label_count,
				     struct trace_position positions[TRACE_ROUND_MAX])
{
	size_t count = 0;

	for (unsigned int hops = 1; hops < TRACE_SILENT_MAX; hops++) {
		for (unsigned int beginnings = 0; beginnings < 1U << hops; beginnings++) {
			positions[count] = silent;
			count += pass_silent_hops(&positions[count], hops, beginnings, label_count);
		}
	}
	return count;
}
