// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/frratomic.h"

#include "pathd_psid/kernel/bpf/link_hooks.h"
#include "pathd_psid/kernel/bpf/programs.h"
#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/clock.h"

/*
 * The program stays this long on a link whose MPLS input was turned off. It pops nothing there, but
 * the responder counts the requests that the link refuses, which tells the operator why pings fail.
 */
#define LINGER_USEC (10 * (uint64_t)USEC_PER_SEC)

/*
 * The kernel does not announce it when someone else detaches a program, so each is checked again.
 */
#define RECHECK_USEC (30 * (uint64_t)USEC_PER_SEC)

static _Atomic bool on_loopback;

bool loopback_is_hooked(void)
{
	return on_loopback;
}

static const char *lasting_reason(const struct link *link)
{
	if (!link->takes_program)
		return "the eBPF program serves only links with a plain Ethernet header, and point-to-point GRE tunnels";
	return pop_program_unavailable_reason();
}

const char *link_hook_unavailable_reason(const struct link *link)
{
	if (link->hook.state == HOOK_ATTACHED)
		return NULL;
	if (link->hook.state == HOOK_REFUSED)
		return "the kernel has refused to attach the eBPF program, as it does to a link that has 63 already; this is tried again every 30 seconds";
	return lasting_reason(link) ?: "pathd has not attached the eBPF program yet";
}

static bool wants_program(struct link *link, uint64_t now)
{
	/* A PSID under a label that is popped here comes in on "lo", even without MPLS input. */
	if (link_receives_mpls(link) ||
	    (link->ifindex == LOOPBACK_IFINDEX ? tables_have_psids() : tables_await_looped()))
		link->hook.wanted_until_usec = now + LINGER_USEC;
	return now < link->hook.wanted_until_usec && !link->is_port && !lasting_reason(link);
}

static void set_hook(struct link *link, bool wanted, uint64_t now)
{
	if (wanted) {
		link->hook.state = pop_program_attach(link->ifindex) ? HOOK_REFUSED : HOOK_ATTACHED;
		link->hook.recheck_usec = now + RECHECK_USEC;
	} else {
		pop_program_detach(link->ifindex);
		link->hook.state = HOOK_ABSENT;
		link->hook.recheck_usec = 0;
	}
	if (link->ifindex == LOOPBACK_IFINDEX)
		on_loopback = link->hook.state == HOOK_ATTACHED;
}

enum purpose {
	UPDATE,
	/* An earlier pathd's program may be all that pops on a link, so it is left there. */
	UPDATE_WITH_DOUBTS,
	REMOVE,
};

static bool set_hooks(struct kernel_state *kernel, enum purpose purpose, uint64_t duration_usec)
{
	uint64_t start = clock_usec(), now = start;
	const struct link *next = NULL;

	while ((next = kernel_state_next_link(kernel, next))) {
		struct link *link = kernel_state_edit_link(kernel, next->ifindex);
		bool wanted = purpose != REMOVE && wants_program(link, now);

		if (wanted ? now < link->hook.recheck_usec : link->hook.state == HOOK_ABSENT)
			continue;
		if (!wanted && purpose == UPDATE_WITH_DOUBTS && link->hook.state == HOOK_UNKNOWN)
			continue;
		if (now - start > duration_usec)
			return false;
		set_hook(link, wanted, now);
		now = clock_usec();
	}
	return true;
}

bool link_hooks_update(struct kernel_state *kernel, bool copy_is_whole, uint64_t duration_usec)
{
	bool is_sure = copy_is_whole && !pop_program_unavailable_reason();

	return set_hooks(kernel, is_sure ? UPDATE : UPDATE_WITH_DOUBTS, duration_usec);
}

void link_hooks_remove(struct kernel_state *kernel, uint64_t duration_usec)
{
	set_hooks(kernel, REMOVE, duration_usec);
}
