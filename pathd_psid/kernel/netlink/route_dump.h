// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the IP routes of all the kernel's tables, a few hundred at a time. No copy of them is kept,
 * since a router may have millions.
 */

#ifndef PSID_KERNEL_NETLINK_ROUTE_DUMP_H
#define PSID_KERNEL_NETLINK_ROUTE_DUMP_H

#include "pathd_psid/router/kernel_state.h"

struct dumped_route {
	struct prefix prefix;
	uint32_t table;
	bool is_in_main_table;
	enum label_owner owner;
};

struct route_reader {
	/* Returns whether the reader wants to hear of the routes that have this next hop. */
	bool (*wants)(void *arg, const struct label_nexthop *nexthop);
	/* Gets every route, with those of its next hops that are wanted. */
	void (*take)(void *arg, const struct dumped_route *route,
		     const struct label_nexthop *nexthops, size_t count);
	void *arg;
};

struct route_dump;

/* Returns NULL with errno set. */
struct route_dump *route_dump_start(const struct route_reader *reader);
void route_dump_free(struct route_dump **dump);

/* The descriptor is readable until the dump has ended. */
int route_dump_fd(const struct route_dump *dump);

enum dump_progress {
	DUMP_GOES_ON,
	DUMP_IS_COMPLETE,
	/* errno is set. */
	DUMP_HAS_FAILED,
};

enum dump_progress route_dump_continue(struct route_dump *dump);

#endif
