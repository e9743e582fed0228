// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/config_rest.h"

void config_note_command(struct config_rest *rest)
{
	rest->has_had_command = true;
	rest->last_command_tick = rest->tick;
}

void config_note_file(struct config_rest *rest, bool begins)
{
	rest->in_file = begins;
	rest->has_read_a_file |= !begins;
	config_end_block(rest);
	config_note_command(rest);
}

void config_begin_block(struct config_rest *rest)
{
	config_end_block(rest);
	rest->block++;
}

void config_end_block(struct config_rest *rest)
{
	rest->block += rest->block % 2;
}

/* A vtysh that dies within a block never sends its end. */
bool config_is_in_block(const struct config_rest *rest, uint64_t block)
{
	return block % 2 && block == rest->block &&
	       rest->tick - rest->last_command_tick <= TICKS_PER_SECOND;
}

bool config_is_at_rest(const struct config_rest *rest)
{
	return rest->tick - rest->last_command_tick >= REST_TICKS;
}

bool config_removal_is_final(const struct config_rest *rest, uint64_t removal_tick,
			     uint32_t hold_ticks)
{
	/* A short hold time must not make a long reload lose packets. */
	uint32_t busy_limit = MAX(hold_ticks, (uint32_t)BUSY_TICKS_MIN);

	/* A vtysh that died within a file never sends its end. */
	if (rest->in_file && rest->tick - rest->last_command_tick < busy_limit)
		return false;
	return config_is_at_rest(rest) || rest->tick - removal_tick >= busy_limit;
}
