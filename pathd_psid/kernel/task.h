// SPDX-License-Identifier: GPL-2.0-or-later
/* Work that the main thread does later, from pathd's event loop. The simulation has its own loop. */

#ifndef PSID_KERNEL_TASK_H
#define PSID_KERNEL_TASK_H

#include "lib/frrevent.h"

#include "pathd_psid/kernel/clock.h"

/* The owner sets the first two members, and leaves the rest as zeros. */
struct task {
	void (*run)(void *arg);
	void *arg;
	struct event *event;
	uint64_t due_usec;
};

void tasks_use_loop(struct event_loop *loop);

/* Has the task run once after this delay, unless it is due sooner already. */
void task_run_within(struct task *task, uint64_t usec);
void task_run_on_input(struct task *task, int fd);
void task_cancel(struct task *task);

#endif
