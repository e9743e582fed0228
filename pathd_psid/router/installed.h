// SPDX-License-Identifier: GPL-2.0-or-later
/* Checks that zebra and the kernel send a path's traffic the way that its probes go. */

#ifndef PSID_ROUTER_INSTALLED_H
#define PSID_ROUTER_INSTALLED_H

#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/router/path.h"

/* Returns PATH_OK if the kernel would send a packet with these labels anywhere. */
enum path_fault check_first_label(const struct kernel_state *kernel,
				  const struct label_list *labels);

/*
 * Returns whether the kernel's entry swaps its label for another. A probe would go through that
 * swap, but a policy's traffic would not: zebra pushes the first label as it was typed, and copies
 * from the entry only its next hops and whether it pops.
 */
bool label_is_swapped(const struct label_route *route);

/*
 * Returns the index in "labels" of the first one that a Binding SID's next hop pushes, or -1 if it
 * pushes other labels. zebra leaves the first out if this router pops it.
 */
int first_pushed_label(const struct label_list *labels, const struct label_list *out);

/* Sets the "fault" and the "bypass_fault" of a path in which no fault has been found so far. */
void check_installed(const struct kernel_state *kernel, struct psid_path *path);

/*
 * Returns whether the path's fault lies only in how its policy is installed. "as_standby" is then the
 * same path as a standby, which is sound unless a swapped first label keeps it from being probed.
 */
bool fault_is_policys(const struct kernel_state *kernel, const struct psid_path *path,
		      struct psid_path *as_standby);

#endif
