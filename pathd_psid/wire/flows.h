// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Routers choose among equal-cost next hops by a hash of the labels and the addresses. So a probe's
 * flow is set by its destination: flow N goes to 127.0.0.N, or to ::ffff:127.0.0.N. RFC 9570 4
 * prefers to vary the IPv6 flow label, but Linux does not hash that.
 */

#ifndef PSID_WIRE_FLOWS_H
#define PSID_WIRE_FLOWS_H

#include "pathd_psid/wire/multipath.h"

struct ipaddr flow_destination(uint16_t flow, int family);

/* Any destination of an echo request has a flow, although several share one. */
uint16_t flow_of_destination(const struct ipaddr *destination);

/* A set holds flows below this number. Other vendors' masks have at most as many bits. */
#define FLOW_SET_SIZE 256

/* The bits are those of a multipath mask, whose base is the destination of flow 0. */
struct flow_set {
	uint8_t bits[FLOW_SET_SIZE / CHAR_BIT];
};

void flow_set_add(struct flow_set *set, uint16_t flow);
bool flow_set_has(const struct flow_set *set, uint16_t flow);
struct flow_set flow_set_common(const struct flow_set *a, const struct flow_set *b);

/* Returns the lowest flow, or zero if the set is empty. */
uint16_t flow_set_first(const struct flow_set *set);

#define FLOW_MASK_SIZE (sizeof(struct in6_addr) + sizeof(struct flow_set))

/* Returns a mask that offers these flows. Its value lies in "buffer". */
struct multipath flow_set_offer(const struct flow_set *set, int family,
				uint8_t buffer[FLOW_MASK_SIZE]);

/* Returns the flows among the addresses of a reply's multipath information. */
struct flow_set flow_set_read(const struct multipath *addresses, int family);

#endif
