// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How a ping's output reaches the vtysh plug-in.
 *
 * vtysh's own exchange with a daemon cannot be interrupted, and it reports success if the daemon
 * dies. So pathd answers the command by passing one end of a socket pair to the plug-in, and writes
 * frames to the other end. The plug-in stops the run by shutting its end down for writing. If the
 * stream ends without a FRAME_STATUS, the command has failed.
 */

#ifndef PSID_CLI_FRAMES_H
#define PSID_CLI_FRAMES_H

#include <stdint.h>

enum frame_type {
	FRAME_TEXT,
	/* This is a line of progress for a terminal. The next frame replaces it. */
	FRAME_PROGRESS,
	/* This is the last frame. Its one octet is the command's status. */
	FRAME_STATUS,
};

struct frame_header {
	uint32_t type;
	uint32_t length;
};

#endif
