// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/netlink/kernel_copy.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, KERNEL_COPY, "PSID kernel copy");

/* The links are looked at this often even without news, and the work is done in such slices. */
#define HOOKS_INTERVAL_MSEC 1000
#define HOOKS_SLICE_USEC    (20 * (uint64_t)USEC_PER_MSEC)

/* pathd must stop soon. A program that is left on a link by then has no label to pop. */
#define HOOKS_REMOVAL_USEC (2 * (uint64_t)USEC_PER_SEC)

struct kernel_copy {
	struct mirror *mirror;
	/* This is the errno with which the socket could not be opened, or zero. */
	int open_error;
	void (*labels_changed)(void *arg);
	void *arg;
	uint64_t failure_logged_usec;
	struct link_summary links;
	bool has_warned;
	struct task t_news, t_retry, t_hooks;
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
	task_cancel(&(*copy)->t_news);
	task_cancel(&(*copy)->t_retry);
	task_cancel(&(*copy)->t_hooks);
	if (!tables_have_psids())
		link_hooks_remove(mirror_edit_forwarding((*copy)->mirror), HOOKS_REMOVAL_USEC);
	mirror_free(&(*copy)->mirror);
	XFREE(MTYPE_KERNEL_COPY, *copy);
}

static void log_failure(int error)
{
	flog_err(EC_PSID_NETLINK, "Cannot read the kernel's label table: %s", safe_strerror(error));
}

static void on_retry(void *arg)
{
	kernel_copy_catch_up(arg);
}

static struct link_summary summarize_links(const struct forwarding *forwarding)
{
	struct link_summary summary = {};
	const struct link *link = NULL;

	while ((link = forwarding_next_link(forwarding, link))) {
		if (!link_receives_mpls(link))
			continue;
		if (link->hook.state == HOOK_ATTACHED)
			summary.in_place++;
		else
			summary.via_lo++;
	}
	return summary;
}

static void on_hooks_due(void *arg)
{
	struct kernel_copy *copy = arg;
	struct forwarding *forwarding = mirror_edit_forwarding(copy->mirror);
	uint32_t inputs_opened = tables_inputs_opened();
	bool done;

	kernel_copy_catch_up(copy);
	done = link_hooks_update(forwarding, mirror_retry_usec(copy->mirror) == NEVER,
				 HOOKS_SLICE_USEC);
	copy->links = summarize_links(forwarding);
	sockets_set_tapping(copy->links.via_lo || pop_program_obstacle());
	/* The taps count on the links that are still to get the program. */
	tables_note_inputs_served(inputs_opened);
	task_run_within(&copy->t_hooks, MSEC(done ? HOOKS_INTERVAL_MSEC : 0));

	if (done && copy->links.via_lo && tables_have_psids() && !copy->has_warned)
		flog_warn(
			EC_PSID_VIA_LO,
			"On %zu of the MPLS links, PSIDs cannot be popped in place; see \"show sr-te path-segment forwarding\"",
			copy->links.via_lo);
	if (done)
		copy->has_warned = copy->links.via_lo && tables_have_psids();
}

void kernel_copy_update_hooks(struct kernel_copy *copy)
{
	task_run_within(&copy->t_hooks, 0);
}

struct link_summary kernel_copy_links(const struct kernel_copy *copy)
{
	return copy->links;
}

void kernel_copy_catch_up(struct kernel_copy *copy)
{
	struct mirror_news news = mirror_update(copy->mirror);

	if (news.of_labels)
		copy->labels_changed(copy->arg);
	if (news.of_links)
		kernel_copy_update_hooks(copy);
	if (mirror_retry_usec(copy->mirror) == NEVER)
		return;

	if (mirror_is_stale(copy->mirror) &&
	    may_log_again(&copy->failure_logged_usec, clock_usec()))
		log_failure(mirror_error(copy->mirror));
	task_run_within(&copy->t_retry, SECONDS(1));
}

static void on_news(void *arg)
{
	struct kernel_copy *copy = arg;

	task_run_on_input(&copy->t_news, mirror_fd(copy->mirror));
	kernel_copy_catch_up(copy);
}

void kernel_copy_start(struct kernel_copy *copy, route_listener *route_changed, void (*labels_changed)(void *arg), void *arg)
{
	mirror_watch_routes(copy->mirror, route_changed, arg);
	copy->t_news = (struct task){ on_news, copy };
	copy->t_retry = (struct task){ on_retry, copy };
	copy->t_hooks = (struct task){ on_hooks_due, copy };
	copy->labels_changed = labels_changed;
	copy->arg = arg;
	if (copy->open_error)
		log_failure(copy->open_error);
	if (mirror_fd(copy->mirror) >= 0)
		task_run_on_input(&copy->t_news, mirror_fd(copy->mirror));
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
