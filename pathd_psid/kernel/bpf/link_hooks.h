// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps the pop program on each link that has MPLS input, and off every other. It notes what it has
 * done in the links of one thread's copy of the kernel's tables, so a link that is new to the copy
 * is always looked at.
 */

#ifndef PSID_KERNEL_BPF_LINK_HOOKS_H
#define PSID_KERNEL_BPF_LINK_HOOKS_H

#include "pathd_psid/router/kernel_state.h"

/*
 * Each change of a link waits for the kernel's other CPUs, so this gives up after the given time.
 * Returns false if it left work undone. Unless the copy is whole, a link that seems not to need the
 * program keeps one that an earlier pathd left there.
 */
bool link_hooks_update(struct kernel_state *kernel, bool copy_is_whole, uint64_t duration_usec);

/* Takes the program off the links, for as long as the given time allows. */
void link_hooks_remove(struct kernel_state *kernel, uint64_t duration_usec);

/* Returns NULL, or a static text of why the link has not got the program, and the fix. */
const char *link_hook_unavailable_reason(const struct link *link);

/* Any thread may call this. */
bool loopback_is_hooked(void);

#endif
