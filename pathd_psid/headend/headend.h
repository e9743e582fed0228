// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives zebra the stack of each policy's active path with its PSID, by sending the policy again
 * after pathd has.
 */

#ifndef PSID_HEADEND_HEADEND_H
#define PSID_HEADEND_HEADEND_H

#include "pathd_psid/headend/stale_routes.h"

struct headend;

struct headend *headend_new(const struct policy_context *context);
void headend_free(struct headend **headend);

/*
 * Sends zebra the stacks that differ from what it has. With "all", it sends every one with a PSID.
 */
void headend_push(struct headend *headend, bool all);
void headend_push_policy(struct headend *headend, struct policy_config *config);

/* See "policy_status" in struct zebra_listener. */
void headend_on_policy_status(struct headend *headend, const struct policy_key *key,
			      bool was_pathds);

/*
 * Is called when the label table has changed. Shortly afterwards, each policy's traffic is moved to
 * the next hops that its first label has then.
 */
void headend_schedule_nexthop_check(struct headend *headend);

const struct stale_routes *headend_stale_routes(const struct headend *headend);

#endif
