// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/health/health.h"
#include "pathd_psid/kernel/clock.h"

static int compare_deadlines(const struct deadline *a, const struct deadline *b)
{
	return numcmp(a->usec, b->usec);
}

DECLARE_RBTREE_NONUNIQ(deadlines, struct deadline, item, compare_deadlines);

void packet_loop_init_deadlines(struct packet_loop *loop)
{
	deadlines_init(&loop->deadlines);
}

const struct deadline *packet_loop_first_deadline(const struct packet_loop *loop)
{
	return deadlines_const_first(&loop->deadlines);
}

void packet_loop_set_deadline(struct packet_loop *loop, struct deadline *deadline, uint64_t usec)
{
	if (deadline->usec)
		deadlines_del(&loop->deadlines, deadline);
	deadline->usec = usec == NEVER ? 0 : usec;
	if (deadline->usec)
		deadlines_add(&loop->deadlines, deadline);
}

const char *packet_loop_cannot_probe(const struct packet_loop *loop,
				     const struct kernel_state *kernel)
{
	if (loop->unavailable_reason[0])
		return loop->unavailable_reason;
	if (kernel_state_accepts_mpls(kernel, LOOPBACK_IFINDEX))
		return NULL;
	return kernel_has_mpls() ? NO_MPLS_INPUT_ON_LO : NO_MPLS_IN_KERNEL;
}

const char *packet_loop_find_source(const struct packet_loop *loop, const struct ipaddr *endpoint,
				    struct ipaddr *source)
{
	bool is_found = find_own_address(&loop->router.addresses, loop->router.kernel,
					 ipaddr_family(endpoint), source);

	return packet_loop_cannot_probe(loop, loop->router.kernel)
		       ?: is_found ? NULL
				   : NO_OWN_ADDRESS;
}

uint64_t packet_loop_pick_start(struct packet_loop *loop, uint32_t interval_msec)
{
	uint64_t interval = (uint64_t)interval_msec * USEC_PER_MSEC;
	uint64_t phase = health_phase_usec(loop->endless_sessions_started++, interval_msec);
	uint64_t now = clock_usec();

	return now + (phase + interval - now % interval) % interval;
}

uint64_t packet_loop_pick_early_start(struct packet_loop *loop, uint32_t interval_msec)
{
	uint64_t in_phase = packet_loop_pick_start(loop, interval_msec);
	uint64_t in_turn = MAX(loop->next_early_start_usec, clock_usec());

	if (in_phase <= in_turn)
		return in_phase;
	loop->next_early_start_usec = in_turn + PROBER_PACE_USEC;
	return in_turn;
}

/* Asking the kernel for its clock's error takes a system call, so that is done once a second. */
uint16_t packet_loop_read_clock(void *arg, struct instant *now)
{
	struct packet_loop *loop = arg;

	*now = clock_now();
	if (loop->error_estimate_due_usec <= now->usec) {
		uint32_t error_usec;
		bool is_synchronised = clock_is_synchronised(&error_usec);

		loop->error_estimate = stamp_error_estimate(is_synchronised, error_usec);
		loop->error_estimate_due_usec = now->usec + USEC_PER_SEC;
	}
	return loop->error_estimate;
}

void packet_loop_count_looped_sessions(struct packet_loop *loop, int change)
{
	loop->looped_sessions += change;
	tables_set_awaits_looped(loop->looped_sessions);
}
