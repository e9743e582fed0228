// SPDX-License-Identifier: GPL-2.0-or-later
/* Whether zebra and the kernel send a path's traffic the way that its probes go. */

#ifndef PSID_ROUTER_INSTALLED_H
#define PSID_ROUTER_INSTALLED_H

#include "pathd_psid/paths/path_lookup.h"

/* Whether the kernel would send a packet with these labels anywhere. */
enum path_fault check_first_label(const struct label_list *labels);

/* Returns the path's fault, and sets its "bypass_fault". It must carry its PSID. */
enum path_fault check_installed(const struct srte_policy *policy, struct psid_path *path);

#endif
