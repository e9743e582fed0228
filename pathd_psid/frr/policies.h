// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * pathd's policies, as plain copies. pathd frees its own without notice, so the rest of the module
 * holds only keys to them, and takes a fresh copy whenever it needs one.
 */

#ifndef PSID_FRR_POLICIES_H
#define PSID_FRR_POLICIES_H

#include "lib/ipaddr.h"
#include "lib/srte.h"
#include "lib/vty.h"

#include "pathd_psid/router/path.h"

struct srte_policy;

struct policy_summary {
	struct policy_key key;
	char name[SRTE_POLICY_NAME_MAX_LENGTH];
	/* This is MPLS_LABEL_NONE if the policy has none. */
	mpls_label_t binding_sid;
	bool from_pce;
	enum policy_status status;
	/* This is the preference of the path that pathd has chosen, if it has chosen one. */
	uint32_t best_preference;
};

struct candidate_copy {
	uint32_t preference;
	enum protocol_origin origin;
	bool active;
	/* This is PATH_OK, or it says why the candidate has no labels. */
	enum path_fault fault;
	/* These are the first MPLS_MAX_LABELS labels of its segment list. */
	struct label_list labels;
};

struct policy_copy {
	struct policy_summary summary;
	/* This is a darr, with the highest preference first. */
	struct candidate_copy *candidates;
};

/* Returns false if pathd has no such policy. The caller frees the darr. */
bool policy_copy_take(const struct policy_key *key, struct policy_copy *copy);

/* Returns a number that changes with any policy's paths or Binding SID, and counts the policies. */
uint64_t policies_digest(size_t *count);

bool policies_have_binding_sid(mpls_label_t label);
void policies_visit(void (*visit)(const struct policy_summary *policy, void *arg), void *arg);

/*
 * pathd's own stack for a policy is without a PSID. Only if it has one may it be told to send that
 * to zebra.
 */
bool policy_has_own_stack(const struct policy_key *key);
void policy_send_own_stack(const struct policy_key *key);

/* Has pathd act on the changes of a commit. */
void policies_apply_changes(void);

/* Has "show running-config" call "write" inside "traffic-eng", after the policies. */
void policies_on_config_write(int (*write)(struct vty *vty));

/* Returns the router ID that zebra has given pathd, or IPADDR_NONE. */
struct ipaddr router_id(int family);

/* This is for the other units of frr/. It returns NULL if pathd has no such policy. */
struct srte_policy *find_policy(const struct policy_key *key);

#endif
