// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's lines for the log. The main thread writes them, because writing to a log can
 * block for as long as a disk or syslog takes, and the packet thread must never wait.
 */

#ifndef PSID_ENGINE_LOG_QUEUE_H
#define PSID_ENGINE_LOG_QUEUE_H

#include "pathd_psid/engine/channel.h"

enum log_kind {
	/* These two are warnings. Only the latest of each kind is kept. */
	LOG_KIND_REQUEST_FAILED,
	LOG_KIND_NETLINK,
	/* When the queue is full, further debug lines are counted and dropped. */
	LOG_KIND_DEBUG,
};

struct log_queue;

struct log_queue *log_queue_new(struct channel *channel);
/* The packet thread must have stopped. */
void log_queue_free(struct log_queue **queue);

/* Runs on the packet thread. */
void log_queue_add(struct log_queue *queue, enum log_kind kind, const char *format, ...)
	PRINTFRR(3, 4);

#endif
