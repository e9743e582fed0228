// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The main thread's copy of the kernel's labels, links and addresses. By that copy, it also keeps
 * the eBPF program on the right links.
 */

#ifndef PSID_KERNEL_NETLINK_KERNEL_COPY_H
#define PSID_KERNEL_NETLINK_KERNEL_COPY_H

#include "pathd_psid/router/forwarding.h"

struct kernel_copy;

/* Opens a netlink socket, which needs root. */
struct kernel_copy *kernel_copy_new(void);
void kernel_copy_free(struct kernel_copy **copy);

/*
 * Fills the copy and keeps it up to date. "route_changed" is called for each label, and then
 * "labels_changed" once for all that came together.
 */
void kernel_copy_start(struct kernel_copy *copy, route_listener *route_changed, void (*labels_changed)(void *arg), void *arg);

/* The pointer is valid for the copy's life. */
const struct forwarding *kernel_copy_forwarding(const struct kernel_copy *copy);

/* Applies the kernel's news now, rather than when the event loop gets to it. */
void kernel_copy_catch_up(struct kernel_copy *copy);

/* Has the links looked at soon, as after a change of the local PSIDs. */
void kernel_copy_update_hooks(struct kernel_copy *copy);

/* How many of the links that have MPLS input pop PSIDs in each way. */
struct link_summary {
	size_t in_place;
	size_t via_lo;
};

struct link_summary kernel_copy_links(const struct kernel_copy *copy);

/* Returns whether the kernel's tables could not be read. The copy is then empty. */
bool kernel_copy_is_stale(const struct kernel_copy *copy);

#endif
