// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the packet thread owns, and what its sessions need of that.
 * Only engine/ includes this. Once the thread runs, the main thread changes none of it
 * except by a call on the channel.
 */

#ifndef PSID_ENGINE_PACKET_LOOP_H
#define PSID_ENGINE_PACKET_LOOP_H

#include "pathd_psid/engine/channel.h"
#include "pathd_psid/engine/deferred_lookups.h"
#include "pathd_psid/engine/log_queue.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "pathd_psid/lsp_ping/responder/responder.h"
#include "pathd_psid/stamp/reflector.h"
#include "pathd_psid/stamp/sender.h"

/* Work that the packet thread does at a set time. The owner sets the first two members. */
PREDECL_RBTREE_NONUNIQ(deadlines);
struct deadline {
	void (*run)(void *arg);
	void *arg;
	/* This is zero while there is none. */
	uint64_t usec;
	struct deadlines_item item;
};

/* Work that the packet thread does when a link has changed. The owner sets the first two members. */
PREDECL_DLIST(link_watchers);
struct link_watcher {
	void (*run)(void *arg);
	void *arg;
	struct link_watchers_item item;
};
DECLARE_DLIST(link_watchers, struct link_watcher, item);

struct packet_loop {
	struct channel *channel;
	/* Without this, the loop must not be run, and the main thread runs its own calls. */
	bool hears_calls;
	struct log_queue *log;
	/* This is empty, or it says why no packet can be sent or received, and the fix. */
	char unavailable_reason[REFUSAL_TEXT_SIZE];

	/* Apart from the kernel's state, the auto-block and the merged labels, these change only in calls, so the main thread may read them. */
	struct router_tables router;
	/* This is a darr of the next hops to which monitors may hand their probes. */
	struct neighbour_entry *neighbours;

	struct netlink_cache *netlink;
	struct responder *responder;
	struct deferred_lookups *lookups;
	struct prober *prober;
	struct initiator *initiator;
	struct stamp_sender *stamp_sender;
	/*
	 * Each is NULL while it has no sockets. It has the responder's rate, but buckets of its
	 * own.
	 */
	struct reflector *reflectors[REFLECTOR_PROTOCOLS];
	struct stamp_reflector_environment stamp_environment;
	uint32_t sbfd_discriminator;
	uint32_t reply_rate;
	uint16_t error_estimate;
	uint64_t error_estimate_due_usec;
	uint32_t endless_sessions_started;
	uint64_t next_early_start_usec;
	uint32_t looped_sessions;
	uint32_t last_redirect_id;
	struct link_watchers_head link_watchers;
	/* While so many paths have an outage, the watchers also run when a label has changed. */
	uint32_t outages;

	struct deadlines_head deadlines;
	int epoll_fd;
	int alarm_fd;
	uint64_t alarm_usec;
	uint64_t announcement_usec;
	uint64_t renewal_usec;
	uint64_t request_failure_logged_usec;
	uint64_t netlink_failure_logged_usec;
	uint64_t full_block_logged_usec;
	struct responder_result results[RECEIVE_BATCH];
};

/* Returns a start for an endless session that spreads the probes of all such over their interval. */
uint64_t packet_loop_pick_start(struct packet_loop *loop, uint32_t interval_msec);

/*
 * Returns such a start for a session whose first probe is urgent. Many of these go at the prober's
 * pace.
 */
uint64_t packet_loop_pick_early_start(struct packet_loop *loop, uint32_t interval_msec);

/* Gives the time, and returns the clock's Error Estimate for STAMP. */
uint16_t packet_loop_read_clock(void *arg, struct instant *now);

/* The kernel hands looped packets to pathd only while some session sends them. */
void packet_loop_count_looped_sessions(struct packet_loop *loop, int change);

/* Returns NULL, or why this router can send no probe and the fix. Pass the caller's own cache. */
const char *packet_loop_cannot_probe(const struct packet_loop *loop,
				     const struct kernel_state *kernel);

/* Finds the source address of probes toward an endpoint. Returns NULL, or why none can be sent. */
const char *packet_loop_find_source(const struct packet_loop *loop, const struct ipaddr *endpoint,
				    struct ipaddr *source);

/* The time may be NEVER. When it comes, "run" must set the deadline again. */
void packet_loop_set_deadline(struct packet_loop *loop, struct deadline *deadline, uint64_t usec);

void packet_loop_init_deadlines(struct packet_loop *loop);
/* Returns NULL if there is none. */
const struct deadline *packet_loop_first_deadline(const struct packet_loop *loop);

#endif
