// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * All that other folders use of Linux, apart from its clocks: the sockets, the copy of the label
 * table, and the counters of the local PSIDs.
 */

#ifndef PSID_KERNEL_DATAPLANE_H
#define PSID_KERNEL_DATAPLANE_H

#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/kernel/receiver.h"
#include "pathd_psid/kernel/sender.h"

/*
 * Loads the eBPF filter and opens the sockets, which needs root. Returns NULL, or what it failed to
 * do, with errno set. After a failure no socket is open.
 */
const char *dataplane_open(void);
void dataplane_close(void);

struct label_counters {
	uint64_t packets;
	uint64_t bytes;
	uint64_t probes;
};

/* Only the main thread calls these three. */

/* Gives a label counters, at zero. Fails if the kernel's map is full, or its memory is short. */
bool dataplane_zero_counters(mpls_label_t label);
void dataplane_remove_counters(mpls_label_t label);
/* Returns false if the label has no counters. */
bool dataplane_read_counters(mpls_label_t label, struct label_counters *counters);

/*
 * Only the packet thread calls this, since the flag shares a byte with those that its mirror sets.
 */
void dataplane_set_counting(mpls_label_t label, bool counting);

#endif
