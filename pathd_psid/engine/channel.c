// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <semaphore.h>
#include <sys/eventfd.h>

#include "lib/frratomic.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/channel.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, CHANNEL, "PSID thread channel");

/* The packet thread returns to its sockets and timers after this many steps of a call. */
#define STEPS_AT_ONCE 256

/* The main thread returns to vtysh, zebra and PCEP after the events of this many sources. */
#define SOURCES_AT_ONCE 64

/* clang's analyzer takes a second pop from a typesafe list for the first one's item again. */
/* NOLINTNEXTLINE(clang-analyzer-core.NullDereference) */
DECLARE_DLIST(posted_events, struct event_source, posted_item);
DECLARE_DLIST(taken_events, struct event_source, taken_item);

struct call {
	channel_step *step;
	void *arg;
	size_t count;
	size_t done;
};

struct channel {
	/* "call_fd" is readable from the start of a call until its last step is done. */
	int call_fd;
	struct call *_Atomic call;
	sem_t returned;

	/* "events_fd" is readable while "announced" is set. The other two are the packet thread's. */
	int events_fd;
	struct posted_events_head posted;
	bool announced;

	/* These are the main thread's. */
	struct taken_events_head taken;
	bool served;
	void (*after_events)(void *arg);
	void *after_events_arg;
	struct task t_events;
};

struct channel *channel_new(void)
{
	struct channel *channel = XCALLOC(MTYPE_CHANNEL, sizeof(*channel));

	channel->call_fd = channel->events_fd = -1;
	sem_init(&channel->returned, 0, 0);
	posted_events_init(&channel->posted);
	taken_events_init(&channel->taken);
	return channel;
}

bool channel_open(struct channel *channel)
{
	channel->call_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	if (channel->call_fd >= 0)
		channel->events_fd = eventfd(0, EFD_NONBLOCK | EFD_CLOEXEC);
	return channel->events_fd >= 0;
}

void channel_free(struct channel **channel)
{
	task_cancel(&(*channel)->t_events);
	if ((*channel)->call_fd >= 0)
		close((*channel)->call_fd);
	if ((*channel)->events_fd >= 0)
		close((*channel)->events_fd);
	sem_destroy(&(*channel)->returned);
	posted_events_fini(&(*channel)->posted);
	taken_events_fini(&(*channel)->taken);
	XFREE(MTYPE_CHANNEL, *channel);
}

void channel_set_served(struct channel *channel, bool served)
{
	channel->served = served;
}

int channel_fd(const struct channel *channel)
{
	return channel->call_fd;
}

static void make_readable(int fd)
{
	eventfd_write(fd, 1);
}

static void make_unreadable(int fd)
{
	eventfd_t count;

	eventfd_read(fd, &count);
}

static void run_steps(struct call *call, size_t most)
{
	for (; most && call->done < call->count; most--)
		call->step(call->arg, call->done++);
}

void channel_call(struct channel *channel, channel_step *step, void *arg, size_t count)
{
	struct call call = { step, arg, count };

	if (!channel->served || !count) {
		run_steps(&call, count);
		return;
	}

	atomic_store_explicit(&channel->call, &call, memory_order_release);
	make_readable(channel->call_fd);
	while (sem_wait(&channel->returned))
		assert(errno == EINTR);
}

void channel_serve(struct channel *channel)
{
	struct call *call = atomic_load_explicit(&channel->call, memory_order_acquire);

	run_steps(call, STEPS_AT_ONCE);
	if (call->done < call->count)
		return;
	make_unreadable(channel->call_fd);
	sem_post(&channel->returned);
}

void channel_post_quietly(struct channel *channel, struct event_source *source)
{
	if (!source->posted)
		posted_events_add_tail(&channel->posted, source);
	source->posted = true;
}

bool channel_has_quiet_events(const struct channel *channel)
{
	return !channel->announced && posted_events_count(&channel->posted);
}

void channel_announce(struct channel *channel)
{
	if (!channel_has_quiet_events(channel))
		return;
	make_readable(channel->events_fd);
	channel->announced = true;
}

void channel_post(struct channel *channel, struct event_source *source)
{
	channel_post_quietly(channel, source);
	channel_announce(channel);
}

void channel_forget(struct channel *channel, struct event_source *source)
{
	if (source->posted)
		posted_events_del(&channel->posted, source);
	if (source->taken)
		taken_events_del(&channel->taken, source);
	source->posted = source->taken = false;
}

/* NOLINTBEGIN(clang-analyzer-core.CallAndMessage): see the lists' declaration. */
static void take_events(void *arg, size_t index)
{
	struct channel *channel = arg;
	struct event_source *source;

	while (taken_events_count(&channel->taken) < SOURCES_AT_ONCE &&
	       (source = posted_events_pop(&channel->posted))) {
		source->posted = false;
		if (source->take)
			source->take(source->arg);
		source->taken = true;
		taken_events_add_tail(&channel->taken, source);
	}
	if (!posted_events_count(&channel->posted)) {
		make_unreadable(channel->events_fd);
		channel->announced = false;
	}
}

static void on_events(void *arg)
{
	struct channel *channel = arg;
	struct event_source *source;

	channel_call(channel, take_events, channel, 1);
	while ((source = taken_events_pop(&channel->taken))) {
		source->taken = false;
		source->deliver(source->arg);
	}
	channel->after_events(channel->after_events_arg);
	task_run_on_input(&channel->t_events, channel->events_fd);
}
/* NOLINTEND(clang-analyzer-core.CallAndMessage) */

void channel_listen(struct channel *channel, void (*after_events)(void *arg), void *arg)
{
	channel->after_events = after_events;
	channel->after_events_arg = arg;
	channel->t_events = (struct task){ on_events, channel };
	if (channel->events_fd >= 0)
		task_run_on_input(&channel->t_events, channel->events_fd);
}
