// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <semaphore.h>
#include <sys/epoll.h>
#include <sys/eventfd.h>

#include "lib/frr_pthread.h"

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/engine/packet_thread.h"
#include "pathd_psid/kernel/task.h"
#include "tests/sim/router.h"

#define DESCRIPTORS_MAX 64
#define FIRST_FD	1000
#define WAKING_USEC_MAX 100
#define TIME_OF_DAY	1800000000

DECLARE_DLIST(actions, struct action, item);

struct descriptor {
	struct router *router;
	bool is_readable;
	bool is_polled;
	uint32_t poll_slot;
	struct action *reader;
	struct action alarm;
};

uint64_t now;
struct router *here;

static struct actions_head pending;
static struct descriptor descriptors[DESCRIPTORS_MAX];
/* Bit N is set if descriptor N is readable and in a packet thread's epoll set. */
static uint64_t ready_for_polls;
static uint64_t random_state;

void scheduler_start(uint64_t seed)
{
	actions_init(&pending);
	random_state = seed;
	now = SECONDS(1000);
}

/* This is SplitMix64, so that a seed means the same with every C library. */
uint64_t pick(uint64_t least, uint64_t most)
{
	uint64_t mixed = random_state += 0x9e3779b97f4a7c15;

	mixed = (mixed ^ mixed >> 30) * 0xbf58476d1ce4e5b9;
	mixed = (mixed ^ mixed >> 27) * 0x94d049bb133111eb;
	return least + (mixed ^ mixed >> 31) % (most - least + 1);
}

bool one_in(uint64_t count)
{
	return pick(1, count) == 1;
}

void action_run_within(struct action *action, uint64_t usec)
{
	if (!action->is_pending)
		actions_add_tail(&pending, action);
	action->due_usec = action->is_pending ? MIN(action->due_usec, now + usec) : now + usec;
	action->is_pending = true;
}

void action_cancel(struct action *action)
{
	if (action->is_pending)
		actions_del(&pending, action);
	action->is_pending = false;
}

static uint64_t start_of(const struct action *action)
{
	if (!action->needs_main_thread)
		return action->due_usec;
	if (action->router->threads.main_is_running)
		return NEVER;
	return MAX(action->due_usec, action->router->threads.busy_until_usec);
}

/* Returns false if nothing is due by then. */
static bool run_next(uint64_t end_usec)
{
	struct action *action, *next = NULL;
	struct router *before = here;
	uint64_t first_usec = end_usec + 1;
	bool is_main;

	frr_each (actions, &pending, action) {
		if (start_of(action) < first_usec) {
			first_usec = start_of(action);
			next = action;
		}
	}
	if (!next)
		return false;

	now = MAX(now, first_usec);
	action_cancel(next);
	here = next->router;
	is_main = next->needs_main_thread;
	if (is_main)
		here->threads.main_is_running = true;
	next->run(next->arg);
	if (is_main)
		here->threads.main_is_running = false;
	here = before;
	return true;
}

void run_for(uint64_t usec)
{
	uint64_t end_usec = now + usec;

	while (run_next(end_usec))
		;
	now = MAX(now, end_usec);
}

void main_thread_enter(struct router *router)
{
	if (router->threads.busy_until_usec > now)
		run_for(router->threads.busy_until_usec - now);
	here = router;
	router->threads.main_is_running = true;
}

void main_thread_leave(struct router *router)
{
	router->threads.main_is_running = false;
}

/* Descriptors */

int descriptor_open(void)
{
	int index = 0;

	while (descriptors[index].router) {
		index++;
		assert(index < DESCRIPTORS_MAX);
	}
	descriptors[index].router = here;
	return FIRST_FD + index;
}

void descriptor_close(int fd)
{
	descriptor_set_readable(fd, false);
	action_cancel(&descriptors[fd - FIRST_FD].alarm);
	descriptors[fd - FIRST_FD] = (struct descriptor){};
}

void descriptor_set_readable(int fd, bool is_readable)
{
	struct descriptor *descriptor = &descriptors[fd - FIRST_FD];
	struct threads *threads = &descriptor->router->threads;

	descriptor->is_readable = is_readable;
	ready_for_polls &= ~(1ULL << (fd - FIRST_FD));
	if (!is_readable)
		return;
	if (descriptor->reader)
		action_run_within(descriptor->reader, pick(0, WAKING_USEC_MAX));
	if (!descriptor->is_polled)
		return;
	ready_for_polls |= 1ULL << (fd - FIRST_FD);
	if (threads->packet_loop)
		action_run_within(&threads->packet_thread, pick(0, WAKING_USEC_MAX));
}

/* kernel/clock.h */

uint64_t clock_usec(void)
{
	return now;
}

struct instant clock_now(void)
{
	uint64_t wall = SECONDS(TIME_OF_DAY) + now + here->clock_offset_usec;

	return (struct instant){
		now, { wall / USEC_PER_SEC, wall % USEC_PER_SEC * NSEC_PER_MICROSECOND }
	};
}

time_t clock_time_of_day(void)
{
	return clock_now().wall.tv_sec;
}

bool clock_is_synchronised(uint32_t *error_usec)
{
	*error_usec = USEC_PER_MSEC;
	return true;
}

static void ring_alarm(void *descriptor)
{
	descriptor_set_readable(FIRST_FD + ((struct descriptor *)descriptor - descriptors), true);
}

int alarm_open(void)
{
	int fd = descriptor_open();

	descriptors[fd - FIRST_FD].alarm = (struct action){ ring_alarm, &descriptors[fd - FIRST_FD],
							    here };
	return fd;
}

void alarm_set(int fd, uint64_t deadline_usec)
{
	struct action *alarm = &descriptors[fd - FIRST_FD].alarm;

	descriptor_set_readable(fd, false);
	action_cancel(alarm);
	if (deadline_usec != NEVER)
		action_run_within(alarm, MAX(deadline_usec, now) - now);
}

/* kernel/task.h. A task's "event" points to one of these. */

struct task_run {
	struct action action;
	struct task *task;
	struct descriptor *input;
};

void tasks_use_loop(struct event_loop *loop)
{
}

void task_cancel(struct task *task)
{
	struct task_run *run = (struct task_run *)task->event;

	if (!run)
		return;
	if (run->input)
		run->input->reader = NULL;
	action_cancel(&run->action);
	free(run);
	task->event = NULL;
}

static void run_task(void *arg)
{
	const struct task_run *run = arg;
	struct task *task = run->task;

	if (run->input && !run->input->is_readable)
		return;
	task_cancel(task);
	task->run(task->arg);
}

static struct task_run *run_of(struct task *task)
{
	struct task_run *run = (struct task_run *)task->event;

	if (!run) {
		run = malloc(sizeof(*run));
		*run = (struct task_run){ { run_task, run, here, true }, task };
		task->event = (struct event *)run;
	}
	return run;
}

void task_run_within(struct task *task, uint64_t usec)
{
	action_run_within(&run_of(task)->action, usec);
}

void task_run_on_input(struct task *task, int fd)
{
	struct task_run *run = run_of(task);

	run->input = &descriptors[fd - FIRST_FD];
	run->input->reader = &run->action;
	descriptor_set_readable(fd, run->input->is_readable);
}

/* libfrr's threads. The last turn finds nothing to do, and only sets the alarm. */

static void run_packet_thread(void *arg)
{
	do
		packet_loop_turn(here->threads.packet_loop);
	while (here->threads.has_work);
}

struct frr_pthread *frr_pthread_new(const struct frr_pthread_attr *attr, const char *name,
				    const char *os_name)
{
	return calloc(1, sizeof(struct frr_pthread));
}

int frr_pthread_run(struct frr_pthread *fpt, const pthread_attr_t *attr)
{
	here->threads.packet_loop = engine_packet_loop(fpt->data);
	here->threads.packet_thread = (struct action){ run_packet_thread, NULL, here };
	action_run_within(&here->threads.packet_thread, 0);
	return 0;
}

void frr_pthread_wait_running(struct frr_pthread *fpt)
{
}

void frr_pthread_destroy(struct frr_pthread *fpt)
{
	action_cancel(&here->threads.packet_thread);
	here->threads.packet_loop = NULL;
	free(fpt);
}

/* The C library. The linker's --wrap sends the module's calls here, and no library's. */

#define WRAPPER(type, name, ...)         \
	type __wrap_##name(__VA_ARGS__); \
	type __wrap_##name(__VA_ARGS__)

/* NOLINTBEGIN(bugprone-reserved-identifier) */
WRAPPER(int, sem_post, sem_t *semaphore)
{
	here->threads.call_has_returned = true;
	return 0;
}

WRAPPER(int, sem_wait, sem_t *semaphore)
{
	while (!here->threads.call_has_returned)
		assert(run_next(NEVER - 1));
	here->threads.call_has_returned = false;
	here->threads.calls++;
	if (here->threads.stall_usec && one_in(4))
		run_for(pick(0, here->threads.stall_usec));
	return 0;
}

WRAPPER(int, eventfd, unsigned int count, int flags)
{
	return descriptor_open();
}

WRAPPER(int, eventfd_write, int fd, eventfd_t count)
{
	descriptor_set_readable(fd, true);
	return 0;
}

WRAPPER(int, eventfd_read, int fd, eventfd_t *count)
{
	descriptor_set_readable(fd, false);
	return 0;
}

WRAPPER(int, epoll_create1, int flags)
{
	return descriptor_open();
}

WRAPPER(int, epoll_ctl, int epoll_fd, int operation, int fd, struct epoll_event *event)
{
	if (fd < 0)
		return -1;
	descriptors[fd - FIRST_FD].is_polled = operation == EPOLL_CTL_ADD;
	descriptors[fd - FIRST_FD].poll_slot = event ? event->data.u32 : 0;
	descriptor_set_readable(fd, descriptors[fd - FIRST_FD].is_readable);
	return 0;
}

WRAPPER(int, epoll_wait, int epoll_fd, struct epoll_event *events, int most, int timeout)
{
	int count = 0;

	for (uint64_t ready = ready_for_polls; ready; ready &= ready - 1)
		if (descriptors[__builtin_ctzll(ready)].router == here)
			events[count++].data.u32 = descriptors[__builtin_ctzll(ready)].poll_slot;
	here->threads.has_work = count;
	return count;
}

WRAPPER(int, close, int fd)
{
	descriptor_close(fd);
	return 0;
}
/* NOLINTEND(bugprone-reserved-identifier) */
