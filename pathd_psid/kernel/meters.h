// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counts the traffic of measured paths as it leaves this router (count.bpf.c). The program is on a
 * link only while a path needs it there, and the kernel takes it off when pathd ends.
 */

#ifndef PSID_KERNEL_METERS_H
#define PSID_KERNEL_METERS_H

#include "pathd_psid/kernel/meter_maps.h"
#include "pathd_psid/router/ip_route.h"

/* Needs root. A failure is told by meters_obstacle(), and the other functions then do nothing. */
void meters_load(void);
void meters_unload(void);

/* Returns NULL, or a static text of why nothing can be counted, and the fix. */
const char *meters_obstacle(void);

/* Only the main thread calls these. */

/* Returns whether the program can read the packets that go to this next hop. */
bool meters_serve(const struct link *link, const struct label_nexthop *exit);

/* "labels" are those on the wire, down to the PSID. */
uint64_t meters_digest(const struct link *link, const struct neighbour *neighbour,
		       const struct label_list *labels);

/* These two return false if the kernel refuses. Attaching a second time does nothing. */
bool meters_set_exit(uint64_t digest, mpls_label_t psid, const struct exit_slots *slots);
bool meters_attach(const struct link *link);
void meters_remove_exit(uint64_t digest);
void meters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg);

/* Only the packet thread calls these. */

bool meters_read(uint16_t slot, struct meter_slot *sum);
void meters_zero(uint16_t slot);

#endif
