// SPDX-License-Identifier: GPL-2.0-or-later
/* Puts the PSID under each policy's stack, by sending zebra the policy again after pathd has. */

#ifndef PSID_PATHS_HEADEND_H
#define PSID_PATHS_HEADEND_H

#include "pathd_psid/paths/policy_config.h"

/* Sends what differs from the last time; or, with "all", every stack that has a PSID. */
void headend_push(bool all);

/* See struct zebra_listener. */
void headend_on_policy_status(const struct policy_key *key, bool was_pathds);

/* The label table has changed: moves each policy's traffic to its first label's next hops. */
void headend_schedule_nexthop_check(void);

void headend_stop(void);

#endif
