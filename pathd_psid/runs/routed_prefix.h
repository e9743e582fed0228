// SPDX-License-Identifier: GPL-2.0-or-later
/* An LDP or BGP prefix is probed with the next hop and the labels of the kernel's IP route for it. */

#ifndef PSID_RUNS_ROUTED_PREFIX_H
#define PSID_RUNS_ROUTED_PREFIX_H

#include "pathd_psid/runs/run.h"

/*
 * The path's target must have its FEC. This fills in its labels and its neighbour, and may give the
 * path a warning. It returns NULL, or why the prefix cannot be probed and the fix.
 */
const char *aim_at_routed_prefix(const struct kernel_state *kernel, struct run_path *path);

#endif
