// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What is configured at the headend for each policy. This is kept apart from pathd's own policies,
 * because those come and go without notice.
 */

#ifndef PSID_HEADEND_POLICY_CONFIG_H
#define PSID_HEADEND_POLICY_CONFIG_H

#include "lib/typesafe.h"

#include "pathd_psid/engine/measurement_session.h"
#include "pathd_psid/engine/monitor_session.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/router/policy_key.h"
#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/labels.h"

/* One "path-segment label LABEL candidate-path PREFERENCE ..." line. */
struct candidate_config {
	uint32_t preference;
	mpls_label_t label;
	/* Only the scope is set here, and the fields that follow the endpoint on the wire. */
	struct path_identity identity;
};

/* The stack that headend.c last gave zebra in place of pathd's. */
struct pushed_stack {
	/* If there are no labels, zebra has pathd's own stack. */
	struct label_list labels;
	bool ends_with_psid;
	mpls_label_t binding_sid;
	/* This is a digest of the first label's next hops at the time, which zebra has copied. */
	uint32_t next_hops;
	bool unanswered;
	/* zebra has been told to remove the policy, although pathd has a stack for it. */
	bool is_withdrawn;
};

/* What protection remembers of one candidate path. */
struct candidate_state {
	uint32_t preference;
	/* The egress has confirmed this PSID, and not refused it since. It may be MPLS_LABEL_NONE. */
	mpls_label_t confirmed_psid;
	/* See struct candidate. */
	bool was_down;
	/* See struct psid_path. */
	bool failed;
};

/* protection.c keeps this for a policy. It is all zeros unless the policy is protected. */
struct protection {
	/* These two are in force. They outlast the removal of their lines for a while. */
	struct failover_options options;
	struct monitor_options monitor;
	/* The monitor is that of a line, and not the one that protection implies. */
	bool has_own_monitor;
	/* This is zero, or the monotonic time at which one of the two lines was removed. */
	time_t removed_at;

	struct failover failover;
	/* This is a darr. */
	struct candidate_state *marks;
	uint32_t moves;
	time_t last_move;

	/* At the last review the traffic was on a path that was up, and nothing was awaited. */
	bool is_stable;
	struct protector *protector;
	struct task t_review;
};

PREDECL_RBTREE_UNIQ(policy_configs);
struct policy_config {
	struct policy_configs_item item;
	struct policy_key key;

	/* These two are MPLS_LABEL_NONE where there is none. */
	mpls_label_t label;
	mpls_label_t pce_label;

	/* This is a darr. */
	struct candidate_config *candidates;

	/* An interval of zero means that there is no such line. */
	struct monitor_options monitor;
	struct monitor_options pce_monitor;
	struct measurement_options measure;
	struct measurement_options pce_measure;
	struct failover_options protect;
	struct protection protection;

	struct pushed_stack pushed;
	/* headend.c has warned of a stack of this depth, and does not do so again. */
	uint8_t warned_depth;
	/* publisher.c stops waiting for zebra's answer at this tick. Zero starts a new wait. */
	uint64_t answer_due_tick;
};

struct policy_configs;

struct policy_configs *policy_configs_new(void);
void policy_configs_free(struct policy_configs **configs);

struct policy_config *policy_config_find(struct policy_configs *configs,
					 const struct policy_key *key);
/* Finds or adds a policy's entry. */
struct policy_config *policy_config_get(struct policy_configs *configs,
					const struct policy_key *key);

/* Returns the entry after "config" in the order of their keys, or the first for NULL. */
struct policy_config *policy_config_next(struct policy_configs *configs,
					 struct policy_config *config);
/* Returns the first entry whose key is not below this one, or NULL. */
struct policy_config *policy_config_from(struct policy_configs *configs,
					 const struct policy_key *key);

/* Forgets the lines under "policy". The "pce-policy" lines are not among them. */
void policy_config_reset(struct policy_config *config);

bool policy_config_has_label(const struct policy_config *config);
const struct candidate_config *policy_config_candidate(const struct policy_config *config,
						       uint32_t preference);

/* Returns NULL if protection remembers nothing of the path. */
struct candidate_state *policy_config_candidate_state(const struct policy_config *config,
						      uint32_t preference);

void policy_config_end_protection(struct policy_config *config);

/* Frees the entry if nothing is configured or pushed any more. */
void policy_config_prune(struct policy_configs *configs, struct policy_config *config);

#endif
