// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Counts the traffic of measured paths as it leaves this router (count.bpf.c). The program is on a
 * link only while a path needs it there, and the kernel takes it off when pathd ends.
 */

#ifndef PSID_KERNEL_BPF_METERS_H
#define PSID_KERNEL_BPF_METERS_H

#include "pathd_psid/kernel/bpf/meter_maps.h"
#include "pathd_psid/router/ip_route.h"

/* Needs root. A failure is told by meters_obstacle(), and the other functions then do nothing. */
void meters_load(void);
void meters_unload(void);

/* Returns NULL, or a static text of why nothing can be counted, and the fix. */
const char *meters_obstacle(void);

/* Only the main thread calls these. */

/* Returns whether the program can read the packets that go to this next hop. */
bool meters_serve(const struct link *link, const struct label_nexthop *exit);

/* An exit's digest is that of its next hop, with the labels on the wire added down to the PSID. */
uint64_t meters_digest_next_hop(const struct link *link, const struct neighbour *neighbour);
uint64_t meters_digest_labels(uint64_t digest, const mpls_label_t *labels, size_t count);

/* These two return false if the kernel refuses. Attaching a second time does nothing. */
bool meters_set_exit(uint64_t digest, const struct exit_meter *meter);
bool meters_attach(const struct link *link);
void meters_remove_exit(uint64_t digest);
void meters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg);

/*
 * Lets the program count an exit that has been set without looking for any other in the packet, or
 * with a NULL meter stops that. Setting the exit again stops it too.
 */
void meters_set_shortcut(uint64_t digest, const struct exit_meter *meter);

/* Any thread may call this. A slot's counts only ever grow, even when it goes to another path. */
struct meter_slot meters_read(uint16_t slot);

#endif
