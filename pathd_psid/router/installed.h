// SPDX-License-Identifier: GPL-2.0-or-later
/* Checks that zebra and the kernel send a path's traffic the way that its probes go. */

#ifndef PSID_ROUTER_INSTALLED_H
#define PSID_ROUTER_INSTALLED_H

#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/router/path.h"

/* Returns PATH_SOUND if the kernel would send a packet with these labels anywhere. */
enum path_fault check_first_label(const struct forwarding *forwarding,
				  const struct label_list *labels);

/* Sets the "fault" and the "bypass_fault" of a path in which no fault has been found so far. */
void check_installed(const struct forwarding *forwarding, struct psid_path *path);

#endif
