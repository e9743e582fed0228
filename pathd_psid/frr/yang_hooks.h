// SPDX-License-Identifier: GPL-2.0-or-later
/* Adds a YANG module to a daemon that has loaded its own, and hooks into pathd's callbacks. */

#ifndef PSID_FRR_YANG_HOOKS_H
#define PSID_FRR_YANG_HOOKS_H

#include "lib/northbound.h"

#define XPATH_PATHD  "/frr-pathd:pathd"
#define XPATH_POLICY XPATH_PATHD "/srte/policy"

/* This must be called before any configuration is read. */
void yang_hooks_load(const struct frr_yang_module_info *ours);

/*
 * Calls "deleted" for each policy that a commit removes, since libfrr calls nothing for its
 * children.
 */
void yang_hooks_watch_policies(void (*deleted)(const struct lyd_node *policy));

struct commit_hooks {
	/*
	 * This precedes a change of Binding SID, which pathd sends zebra without waiting for the
	 * end.
	 */
	void (*before_binding_sid)(void *arg);
	/* This ends each commit that touches pathd, in place of srte_apply_changes(). */
	void (*finish)(void *arg);
	void *arg;
};

void yang_hooks_take_commits(const struct commit_hooks *hooks);

/*
 * Ends all calls into the module. This is needed because a pathd that is stopped while it reads a
 * file still commits the lines that it has read, after the module has been shut down.
 */
void yang_hooks_retire(const struct frr_yang_module_info *ours);

#endif
