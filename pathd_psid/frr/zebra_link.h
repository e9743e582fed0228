// SPDX-License-Identifier: GPL-2.0-or-later
/* What we say to zebra, over pathd's own connection, and what we overhear there. */

#ifndef PSID_FRR_ZEBRA_LINK_H
#define PSID_FRR_ZEBRA_LINK_H

#include "pathd_psid/paths/policy_config.h"

struct srte_policy;

struct zebra_listener {
	void (*connected)(void);
	/* zebra has told a policy's status. "was_pathds": for the first time since pathd sent it. */
	void (*answered)(const struct policy_key *key, bool was_pathds);
};

void zebra_link_start(const struct zebra_listener *listener);
bool zebra_is_connected(void);

/* What is sent between these two reaches zebra together, so it installs only the outcome. */
void zebra_hold_messages(void);
void zebra_release_messages(void);

void zebra_set_policy(const struct srte_policy *policy, const struct label_list *labels,
		      mpls_label_t binding_sid);

/* zebra must have finished a label's addition or removal, or it mistakes the opposite one. */
#define ZEBRA_SETTLE_SECONDS 1

/* Each of these messages takes over 100 kB in zebra while it is queued. */
#define ZEBRA_POPS_AT_ONCE 500

/* The entry that pops a label and hands on what is under it. */
void zebra_add_pop(mpls_label_t label);
void zebra_remove_pop(mpls_label_t label);

#endif
