// SPDX-License-Identifier: GPL-2.0-or-later
/* The simulation's two routers. Each runs the real module over a Linux, a zebra and a pathd of ours. */

#ifndef SIM_ROUTER_H
#define SIM_ROUTER_H

#include "tests/sim/linux.h"
#include "tests/sim/pathd.h"
#include "tests/sim/zebra.h"

struct router {
	struct ipaddr address;
	/* Its time of day is so far ahead. */
	int64_t clock_offset_usec;
	struct threads threads;
	struct kernel kernel;
	struct zebra zebra;
	struct pathd pathd;
};

extern struct router ingress, far_end;

static inline struct router *peer_of(const struct router *router)
{
	return router == &ingress ? &far_end : &ingress;
}

#endif
