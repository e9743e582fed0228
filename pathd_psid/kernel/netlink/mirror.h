// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps a "struct forwarding" equal to the kernel's state, by netlink. A mirror belongs to one
 * thread. Each thread has its own, so that neither has to wait for the other to read the news.
 */

#ifndef PSID_KERNEL_NETLINK_MIRROR_H
#define PSID_KERNEL_NETLINK_MIRROR_H

#include "pathd_psid/router/forwarding.h"

struct mirror;

/* One mirror of the process also "feeds_filter": it keeps the eBPF filter's tables up to date. */
struct mirror *mirror_new(bool feeds_filter);
void mirror_free(struct mirror **mirror);

/* Needs root, and returns false with errno set. The first mirror_update() fills the tables. */
bool mirror_open(struct mirror *mirror);

/* The pointer is valid for the mirror's life. */
const struct forwarding *mirror_forwarding(const struct mirror *mirror);
/* This is for link_hooks.h, which keeps its notes in the links. */
struct forwarding *mirror_edit_forwarding(struct mirror *mirror);

/* Returns a descriptor that is readable when there is news, or -1 if the mirror is not open. */
int mirror_fd(const struct mirror *mirror);

/* The listener is called within mirror_update(), once the tables have the change. */
void mirror_watch_routes(struct mirror *mirror, route_listener *listener, void *arg);

/* What may have changed. A change of addresses counts for neither. */
struct mirror_news {
	bool of_labels;
	bool of_links;
};

/* Applies all that the kernel has announced. */
struct mirror_news mirror_update(struct mirror *mirror);

/* A mirror is stale after a dump has failed. Its tables are then empty, so no ping succeeds. */
bool mirror_is_stale(const struct mirror *mirror);
/* Returns the errno of that dump. */
int mirror_error(const struct mirror *mirror);
/* Returns from when on mirror_update() will repeat a failed or interrupted dump, or NEVER. */
uint64_t mirror_retry_usec(const struct mirror *mirror);

bool kernel_has_mpls(void);

#define NO_MPLS_IN_KERNEL                                                                         \
	"this kernel has no MPLS routing; run \"modprobe -a mpls_router mpls_iptunnel\" and set " \
	"net.mpls.platform_labels"

#endif
