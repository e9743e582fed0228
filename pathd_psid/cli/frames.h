// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How a ping's output reaches the vtysh plug-in.
 *
 * vtysh's own exchange cannot be interrupted, and takes a daemon's death for a success. So pathd
 * answers the command by passing one end of a socket pair, and writes frames to the other. The
 * plug-in stops the run by shutting its end down for writing. No FRAME_STATUS means failure.
 */

#ifndef PSID_CLI_FRAMES_H
#define PSID_CLI_FRAMES_H

#include <stdint.h>

enum frame_type {
	FRAME_TEXT,
	/* One line for a terminal, which the next frame replaces. */
	FRAME_PROGRESS,
	/* The last frame. One octet: the command's status. */
	FRAME_STATUS,
};

struct frame_header {
	uint32_t type;
	uint32_t length;
};

#endif
