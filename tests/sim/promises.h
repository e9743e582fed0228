// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What the module promises. These checks know the truth from the simulated network and from what the
 * operator has typed, and see the module only as a user does: in the kernel, in "show" and in its
 * notifications.
 */

#ifndef SIM_PROMISES_H
#define SIM_PROMISES_H

#include "tests/sim/pathd.h"

struct notifications {
	uint32_t moves;
	uint32_t paths_down;
	uint32_t quality_changes;
};

extern struct notifications notified[POLICIES_MAX];

/* From now on, each notification is counted, and checked against what zebra has been told. */
void promises_watch(void);

/* Returns whether a reply to a probe of the path has a way to the ingress that it may take. */
bool replies_return(size_t index, size_t path);

/* Returns whether the path delivers all its traffic, and the far end can confirm that. */
bool path_is_sound(size_t index, size_t path);

/* Returns the path whose labels the kernel's Binding SID pushes, or -1. */
int path_in_kernel(size_t index);

/* Returns NULL if "show" has no row for the path. */
const struct path_view *row_of(const struct paths_view *shown, size_t index, size_t path);

/* Checks that each period in the history has the loss that its packets really had. */
void check_periods(void);

/* Runs until every policy is as it must be once the network is left alone. Fails if that never comes. */
void settle(void);

#endif
