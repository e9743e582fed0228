// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/kernel/task.h"

static struct event_loop *main_loop;

void tasks_use_loop(struct event_loop *loop)
{
	main_loop = loop;
}

static void on_event(struct event *event)
{
	const struct task *task = EVENT_ARG(event);

	task->run(task->arg);
}

void task_run_within(struct task *task, uint64_t usec)
{
	struct timeval delay = { usec / USEC_PER_SEC, usec % USEC_PER_SEC };
	uint64_t due_usec = clock_usec() + usec;

	if (task->event && task->due_usec <= due_usec)
		return;
	task_cancel(task);
	task->due_usec = due_usec;
	if (usec)
		event_add_timer_tv(main_loop, on_event, task, &delay, &task->event);
	else
		event_add_event(main_loop, on_event, task, 0, &task->event);
}

void task_run_on_input(struct task *task, int fd)
{
	event_add_read(main_loop, on_event, task, fd, &task->event);
}

void task_cancel(struct task *task)
{
	event_cancel(&task->event);
}
