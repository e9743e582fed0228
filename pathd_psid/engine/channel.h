// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The only way between pathd's main thread and the packet thread.
 *
 * The main thread makes a call: it waits while the packet thread runs a function for it. So all
 * that crosses between the threads does so while one of them stands still, and needs no lock. The
 * packet thread never waits for the main thread. When it has something to report, it posts an event,
 * and the main thread collects that by a call whenever it has time.
 */

#ifndef PSID_ENGINE_CHANNEL_H
#define PSID_ENGINE_CHANNEL_H

#include "lib/typesafe.h"

struct channel;

struct channel *channel_new(void);
/* Every source of events must have been forgotten. */
void channel_free(struct channel **channel);

/* Returns false with errno set. */
bool channel_open(struct channel *channel);

/* Starts to deliver events from the main thread's event loop, each batch followed by a callback. */
void channel_listen(struct channel *channel, void (*after_events)(void *arg), void *arg);

/* While no packet thread serves the channel, the main thread runs its calls itself. */
void channel_set_served(struct channel *channel, bool served);

/*
 * Has the packet thread run "step" for each index below "count", and returns when it has. A step
 * must be short. The thread attends to packets and timers between steps, so that a long call does
 * not delay a probe; each step must therefore leave the thread's tables fit for use.
 */
typedef void channel_step(void *arg, size_t index);
void channel_call(struct channel *channel, channel_step *step, void *arg, size_t count);

/* The packet thread calls channel_serve() whenever this descriptor is readable. */
int channel_fd(const struct channel *channel);
void channel_serve(struct channel *channel);

PREDECL_DLIST(posted_events);
PREDECL_DLIST(taken_events);

/*
 * Something on the packet thread that reports to the main thread. It stands in the queue at most
 * once however often it posts, which bounds the queue, and it keeps its own latest state.
 */
struct event_source {
	/* This may be NULL. It runs on the packet thread, in a call, and moves the event to where "deliver" reads it. */
	void (*take)(void *arg);
	/* Runs on the main thread afterwards. It may make calls, and may forget any source. */
	void (*deliver)(void *arg);
	void *arg;

	/* The rest is the channel's, and starts as zeros. */
	struct posted_events_item posted_item;
	struct taken_events_item taken_item;
	bool posted;
	bool taken;
};

/* These four run on the packet thread. */
void channel_post(struct channel *channel, struct event_source *source);

/*
 * Posts an event that can wait, and does not wake the main thread. That thread gets it with the next
 * one that does, or after channel_announce().
 */
void channel_post_quietly(struct channel *channel, struct event_source *source);
bool channel_has_quiet_events(const struct channel *channel);
void channel_announce(struct channel *channel);

/* Runs in a call. It drops the source's undelivered event, so that the source can be freed. */
void channel_forget(struct channel *channel, struct event_source *source);

#endif
