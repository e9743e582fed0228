// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells when a line that was removed is gone for good. frr-reload.py changes a line by removing it
 * and adding it some time later, and a pathd that has restarted has no configuration at first.
 * Neither may cost a packet.
 *
 * Time is counted in ticks of the main thread, so the time for which pathd is too busy to read the
 * next command does not count.
 */

#ifndef PSID_ROUTER_CONFIG_REST_H
#define PSID_ROUTER_CONFIG_REST_H

#include <stdbool.h>
#include <stdint.h>

#define TICKS_PER_SECOND 10

/* The configuration is at rest when nobody has touched it for ten seconds. A tick may come at once. */
#define REST_TICKS (10 * TICKS_PER_SECOND + 1)
/* A configuration that never rests is waited for this long at least. */
#define BUSY_TICKS_MIN (300 * TICKS_PER_SECOND)

/* This starts as all zeros. */
struct config_rest {
	uint64_t tick;
	bool has_had_command;
	uint64_t last_command_tick;
	bool in_file;
	bool has_read_a_file;
	/*
	 * This numbers a file's blocks of lines that are each about one policy. It is odd within
	 * one.
	 */
	uint64_t block;
};

void config_note_command(struct config_rest *rest);
/* A whole file, such as the saved configuration, is about to be read, or has been. */
void config_note_file(struct config_rest *rest, bool begins);

/* The lines of a policy are about to be read from a file. This ends any block before them. */
void config_begin_block(struct config_rest *rest);
void config_end_block(struct config_rest *rest);
/* Returns whether the file is still within the block that had this number. */
bool config_is_in_block(const struct config_rest *rest, uint64_t block);

bool config_is_at_rest(const struct config_rest *rest);

/*
 * A removal is final when the configuration is at rest. If no rest comes, it is final after
 * "hold_ticks" or BUSY_TICKS_MIN, whichever is longer, but not within a file.
 */
bool config_removal_is_final(const struct config_rest *rest, uint64_t removal_tick,
			     uint32_t hold_ticks);

#endif
