// SPDX-License-Identifier: GPL-2.0-or-later
/* pathd's end of a command's output (see frames.h). It never blocks. */

#ifndef PSID_CLI_STREAM_H
#define PSID_CLI_STREAM_H

#include "lib/vty.h"

#include "pathd_psid/cli/frames.h"

struct output_stream;

struct stream_owner {
	/* The user wants no more output. The owner must call stream_end() before this returns. */
	void (*stop)(void *arg, const char *cause);
	/* Called once, from the event loop, after stream_end(). The stream is gone. */
	void (*release)(void *arg);
};

void streams_start(struct event_loop *loop);

/* Returns NULL, having set "cause", if this vty can have no stream. */
struct output_stream *stream_open(struct vty *vty, const struct stream_owner *owner, void *arg,
				  const char **cause);

void stream_send(struct output_stream *stream, enum frame_type type, const char *text);
void stream_printf(struct output_stream *stream, const char *format, ...) PRINTFRR(2, 3);
void stream_end(struct output_stream *stream, bool ok);

void streams_close(void);

#endif
