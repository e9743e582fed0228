// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What is configured at the headend for each policy. It is apart from pathd's own policies, which
 * come and go without notice: everything holds keys to those, never pointers.
 */

#ifndef PSID_PATHS_POLICY_CONFIG_H
#define PSID_PATHS_POLICY_CONFIG_H

#include "lib/typesafe.h"

#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/labels.h"

struct policy_key {
	uint32_t color;
	struct ipaddr endpoint;
};

/* By endpoint, then by colour. */
int policy_key_compare(const struct policy_key *a, const struct policy_key *b);

/* "path-segment label LABEL candidate-path PREFERENCE ..." */
struct candidate_config {
	uint32_t preference;
	mpls_label_t label;
	/* Only the scope, and the fields after the endpoint. */
	struct path_identity identity;
};

PREDECL_RBTREE_UNIQ(policy_configs);
struct policy_config {
	struct policy_configs_item item;
	struct policy_key key;

	/* MPLS_LABEL_NONE where there is none. */
	mpls_label_t label;
	mpls_label_t pce_label;

	/* A darr. */
	struct candidate_config *candidates;

	/* Zero: not monitored. */
	uint32_t monitor_interval_msec;
	uint8_t monitor_multiplier;

	/* What zebra was last given in place of pathd's stack. No labels: nothing. */
	struct label_list pushed;
	mpls_label_t pushed_binding_sid;
	/* A digest of the first label's next hops, which zebra has copied. */
	uint32_t pushed_next_hops;
	/* zebra has not answered that yet. */
	bool unanswered;
	/* The depth that was last warned of. */
	uint8_t warned_depth;
};

struct policy_config *policy_config_find(const struct policy_key *key);
struct policy_config *policy_config_get(const struct policy_key *key);

/* In the order of their keys; NULL gives the first. */
struct policy_config *policy_config_next(struct policy_config *config);

/* Forgets the lines under "policy". */
void policy_config_reset(struct policy_config *config);

const struct candidate_config *policy_config_candidate(const struct policy_config *config,
						       uint32_t preference);

/* Frees it if nothing is configured or pushed any more. */
void policy_config_prune(struct policy_config *config);
void policy_configs_free(void);

#endif
