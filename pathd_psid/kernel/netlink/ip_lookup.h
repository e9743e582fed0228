// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Asks the kernel for one IP route or one neighbour. A router may have a million routes, so no copy
 * of them is kept. These calls can wait for the kernel, so the packet thread must not make them.
 */

#ifndef PSID_KERNEL_NETLINK_IP_LOOKUP_H
#define PSID_KERNEL_NETLINK_IP_LOOKUP_H

#include "pathd_psid/router/ip_route.h"

void ip_look_up_route(const struct prefix *prefix, struct ip_route *route);

/*
 * Fills in the link-layer address of a neighbour that has its IP address and is on this link. If
 * the kernel lacks it, this has it resolved, and returns false.
 */
bool ip_look_up_neighbour(const struct link *link, struct neighbour *neighbour);

#endif
