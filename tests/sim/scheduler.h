// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The simulation's clock, and the seeded choice of who runs next. Each router's two threads are actions
 * in one queue. A main thread that waits for a call lets the rest of the world run meanwhile, so the
 * real channel and the real packet loop are used, and a seed repeats their interleaving.
 */

#ifndef SIM_SCHEDULER_H
#define SIM_SCHEDULER_H

#include "lib/typesafe.h"

#include "pathd_psid/base/clock.h"

struct router;

PREDECL_DLIST(actions);
struct action {
	void (*run)(void *arg);
	void *arg;
	/* This becomes "here" while the action runs. */
	struct router *router;
	bool needs_main_thread;

	struct actions_item item;
	uint64_t due_usec;
	bool is_pending;
};

extern uint64_t now;

/* The router whose code is running. The module's calls of Linux and FRR go to it. */
extern struct router *here;

void scheduler_start(uint64_t seed);

/* Returns a number from "least" to "most". */
uint64_t pick(uint64_t least, uint64_t most);
bool one_in(uint64_t count);

/* An action that is due sooner already stays so. */
void action_run_within(struct action *action, uint64_t usec);
void action_cancel(struct action *action);

void run_for(uint64_t usec);

/* Code between these two runs as the router's main thread, once that is free. */
void main_thread_enter(struct router *router);
void main_thread_leave(struct router *router);

/* A descriptor is only a flag, which wakes whichever thread of "here" waits for it. */
int descriptor_open(void);
void descriptor_close(int fd);
void descriptor_set_readable(int fd, bool is_readable);

struct threads {
	struct packet_loop *packet_loop;
	struct action packet_thread;
	bool has_work;
	uint64_t calls;
	bool call_has_returned;

	bool main_is_running;
	/* Until then, the main thread does something else, such as a long commit. */
	uint64_t busy_until_usec;
	/* After a call, the main thread may lose its CPU for up to this long. */
	uint64_t stall_usec;
};

#endif
