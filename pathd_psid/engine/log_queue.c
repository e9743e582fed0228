// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/debug.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/log_queue.h"

DEFINE_MTYPE_STATIC(PSID, LOG_QUEUE, "PSID log queue");

#define LINE_SIZE	320
#define DEBUG_LINES_MAX 128

struct log_lines {
	/* A warning is empty while there is none. */
	char warnings[LOG_KIND_DEBUG][LINE_SIZE];
	char debug[DEBUG_LINES_MAX][LINE_SIZE];
	/* This includes the lines that found no room. */
	size_t debug_count;
};

struct log_queue {
	struct channel *channel;
	struct event_source events;
	/* The packet thread fills one half while the main thread writes the other to the log. */
	struct log_lines *filling, *taken;
	struct log_lines halves[2];
};

void log_queue_add(struct log_queue *queue, enum log_kind kind, const char *format, ...)
{
	struct log_lines *lines = queue->filling;
	va_list arguments;
	char *line;

	if (kind != LOG_KIND_DEBUG)
		line = lines->warnings[kind];
	else if (lines->debug_count++ < DEBUG_LINES_MAX)
		line = lines->debug[lines->debug_count - 1];
	else
		return;

	va_start(arguments, format);
	vsnprintfrr(line, LINE_SIZE, format, arguments);
	va_end(arguments);
	channel_post(queue->channel, &queue->events);
}

static void take_lines(void *arg)
{
	struct log_queue *queue = arg;
	struct log_lines *empty = queue->taken;

	empty->debug_count = 0;
	for (size_t kind = 0; kind < array_size(empty->warnings); kind++)
		empty->warnings[kind][0] = '\0';
	queue->taken = queue->filling;
	queue->filling = empty;
}

static void write_lines(void *arg)
{
	const struct log_lines *lines = ((struct log_queue *)arg)->taken;

	for (size_t i = 0; i < lines->debug_count && i < DEBUG_LINES_MAX; i++)
		DEBUGD(&psid_debug, "%s", lines->debug[i]);
	if (lines->debug_count > DEBUG_LINES_MAX)
		DEBUGD(&psid_debug,
		       "LSP ping: %zu more packets came faster than they could be logged",
		       lines->debug_count - DEBUG_LINES_MAX);

	if (lines->warnings[LOG_KIND_REQUEST_FAILED][0])
		flog_warn(EC_PSID_REQUEST_FAILED, "%s", lines->warnings[LOG_KIND_REQUEST_FAILED]);
	if (lines->warnings[LOG_KIND_NETLINK][0])
		flog_err(EC_PSID_NETLINK, "%s", lines->warnings[LOG_KIND_NETLINK]);
}

struct log_queue *log_queue_new(struct channel *channel)
{
	struct log_queue *queue = XCALLOC(MTYPE_LOG_QUEUE, sizeof(*queue));

	queue->channel = channel;
	queue->events = (struct event_source){ take_lines, write_lines, queue };
	queue->filling = &queue->halves[0];
	queue->taken = &queue->halves[1];
	return queue;
}

void log_queue_free(struct log_queue **queue)
{
	channel_forget((*queue)->channel, &(*queue)->events);
	XFREE(MTYPE_LOG_QUEUE, *queue);
}
