// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Gives zebra the stack of a policy's active path with its PSID, by sending the policy again after
 * pathd has.
 */

#ifndef PSID_HEADEND_ZEBRA_STACK_H
#define PSID_HEADEND_ZEBRA_STACK_H

#include "pathd_psid/headend/stale_routes.h"

/* Sends what zebra lacks of the policy's snapshot. It may begin a batch, which the caller must end. */
void zebra_stack_push(const struct policy_context *context, struct stale_routes *stale_routes,
		      struct policy *policy, const struct policy_summary *summary,
		      unsigned int causes);

/* Marks the policy as dirty if zebra has copied other next hops than its first label has now. */
void zebra_stack_check_next_hops(const struct kernel_state *kernel, struct policy *policy);

/* This is a route_refresher, whose first argument is the policy context. */
void zebra_stack_refresh_routes(const void *context, const struct ipaddr *endpoint,
				mpls_label_t label);

#endif
