// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/paths/kernel_copy.h"

DEFINE_MTYPE_STATIC(PSID, KERNEL_COPY, "PSID kernel copy");

struct kernel_copy {
	struct mirror *mirror;
	/* This is the errno with which the socket could not be opened, or zero. */
	int open_error;
	struct event_loop *loop;
	void (*labels_changed)(void *arg);
	void *arg;
	uint64_t failure_logged_usec;
	struct event *t_news, *t_retry;
};

struct kernel_copy *kernel_copy_new(void)
{
	struct kernel_copy *copy = XCALLOC(MTYPE_KERNEL_COPY, sizeof(*copy));

	copy->mirror = mirror_new(false);
	if (!mirror_open(copy->mirror))
		copy->open_error = errno;
	return copy;
}

void kernel_copy_free(struct kernel_copy **copy)
{
	event_cancel(&(*copy)->t_news);
	event_cancel(&(*copy)->t_retry);
	mirror_free(&(*copy)->mirror);
	XFREE(MTYPE_KERNEL_COPY, *copy);
}

static void log_failure(int error)
{
	flog_err(EC_PSID_NETLINK, "Cannot read the kernel's label table: %s", safe_strerror(error));
}

static void on_retry(struct event *event)
{
	kernel_copy_catch_up(EVENT_ARG(event));
}

void kernel_copy_catch_up(struct kernel_copy *copy)
{
	if (mirror_update(copy->mirror))
		copy->labels_changed(copy->arg);
	if (mirror_retry_usec(copy->mirror) == NEVER)
		return;

	if (mirror_is_stale(copy->mirror) &&
	    may_log_again(&copy->failure_logged_usec, clock_usec()))
		log_failure(mirror_error(copy->mirror));
	event_add_timer(copy->loop, on_retry, copy, 1, &copy->t_retry);
}

static void on_news(struct event *event)
{
	struct kernel_copy *copy = EVENT_ARG(event);

	event_add_read(copy->loop, on_news, copy, mirror_fd(copy->mirror), &copy->t_news);
	kernel_copy_catch_up(copy);
}

void kernel_copy_start(struct kernel_copy *copy, struct event_loop *loop,
		       void (*labels_changed)(void *arg), void *arg)
{
	copy->loop = loop;
	copy->labels_changed = labels_changed;
	copy->arg = arg;
	if (copy->open_error)
		log_failure(copy->open_error);
	if (mirror_fd(copy->mirror) >= 0)
		event_add_read(loop, on_news, copy, mirror_fd(copy->mirror), &copy->t_news);
	kernel_copy_catch_up(copy);
}

const struct forwarding *kernel_copy_forwarding(const struct kernel_copy *copy)
{
	return mirror_forwarding(copy->mirror);
}

bool kernel_copy_is_stale(const struct kernel_copy *copy)
{
	return mirror_is_stale(copy->mirror);
}
