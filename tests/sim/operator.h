// SPDX-License-Identifier: GPL-2.0-or-later
/* What a scenario does to the routers. Each function takes as long as the real thing might. */

#ifndef SIM_OPERATOR_H
#define SIM_OPERATOR_H

#include "tests/sim/router.h"

void routers_start(void);
/* Checks that the module has freed all its memory. */
void routers_stop(void);

/* Returns a new label. With "is_bound", the far end has its line. A path of -1 means the policy. */
mpls_label_t new_psid(size_t index, int path, bool is_bound);
void set_binding(mpls_label_t psid, size_t index, int path, bool is_bound);
mpls_label_t psid_of(const struct policy_setup *setup, size_t path);

/* Fills in a policy whose path N takes link N, with a bound PSID each. It is still to be committed. */
struct policy_setup *draft_policy(size_t index, size_t paths);
void remove_psids(struct policy_setup *setup);
void commit(size_t index);

/* frr-reload.py removes the lines that differ, and adds the new ones later. "between" lacks both. */
void reload(size_t index, const struct policy_setup *between, const struct policy_setup *after);

void restart_pathd(struct router *router, uint64_t pause_usec);
/* The IGP gives the new zebra the first label of each link but this one, which may be -1. */
void restart_zebra(int without_link);
void keep_busy(struct router *router, uint64_t usec);
void set_broken(int link, bool is_broken);
void set_broken_both_ways(int link, bool is_broken);
/* The round trip grows by twice this. */
void add_delay(uint64_t usec);
/* Path N of the far end's policy takes link N. */
void add_reverse_policy(size_t paths);

#endif
