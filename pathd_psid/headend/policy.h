// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The main thread's half of a policy: its lines, the settings that they come to, and what the
 * packet thread and zebra have been told. It is kept apart from pathd's own policy, which comes and
 * goes without notice. A policy without any line has one too, because it may carry replies.
 *
 * Whatever happens to a policy only marks it as dirty. headend.h then acts on it.
 */

#ifndef PSID_HEADEND_POLICY_H
#define PSID_HEADEND_POLICY_H

#include "lib/typesafe.h"

#include "pathd_psid/engine/policy_session.h"
#include "pathd_psid/frr/policies.h"
#include "pathd_psid/headend/path_matches.h"
#include "pathd_psid/router/config_rest.h"

/* One "path-segment label LABEL candidate-path PREFERENCE ..." line. */
struct candidate_line {
	uint32_t preference;
	mpls_label_t label;
	/* Only the scope is set here, and the fields that follow the endpoint on the wire. */
	struct path_identity identity;
};

/* One "path-segment return-labels" line. */
struct return_line {
	uint32_t preference;
	struct label_list labels;
};

/* The lines under a "policy", the "pce-policy" lines that name it, or the "default" lines. */
struct policy_lines {
	/* This is MPLS_LABEL_NONE if there is none. */
	mpls_label_t label;
	bool has_auto_label;
	bool ignores_defaults;
	/* These three are darrs. The last has the preferences of the "drain" lines. */
	struct candidate_line *candidates;
	struct return_line *returns;
	uint32_t *drained;
	struct monitor_options monitor;
	struct measurement_options measure;
	struct failover_options protect;
};

/* The stack that zebra was last given in place of pathd's. */
struct pushed_stack {
	/* If there are no labels, zebra has pathd's own stack. */
	struct label_list labels;
	bool ends_with_psid;
	mpls_label_t binding_sid;
	/* This is a digest of the first label's next hops at the time, which zebra has copied. */
	uint32_t next_hops;
	bool unanswered;
	/* zebra has answered this stack, and said that the policy is down. */
	bool is_refused;
	/* zebra has been told to remove the policy, although pathd has a stack for it. */
	bool is_withdrawn;
};

/* Why a policy is dirty. */
enum policy_cause {
	/* The packet thread has an event. */
	CAUSE_EVENT = 1 << 0,
	CAUSE_CHANGE = 1 << 1,
	CAUSE_COMMIT = 1 << 2,
	CAUSE_ZEBRAS_ANSWER = 1 << 3,
	/* zebra has pathd's own stack, which lacks the PSID. */
	CAUSE_OVERWRITTEN = 1 << 4,
	CAUSE_NEW_NEXT_HOPS = 1 << 5,
};

PREDECL_RBTREE_UNIQ(policy_tree);
PREDECL_DLIST(dirty_policies);
struct policy {
	struct policy_tree_item item;
	struct policies *policies;
	struct policy_key key;
	struct dirty_policies_item dirty_item;
	/* This is a set of enum policy_cause, and is empty unless the policy is dirty. */
	uint8_t causes;

	struct policy_lines own, pce;
	struct policy_settings settings;
	/* Since this tick, a removed line has been waiting to become final. It is zero if none is. */
	uint64_t removal_tick;
	/* That line is "protect" or "monitor", and is still in force. */
	bool protection_is_ending;
	/* The policy has got its first path in this block of a file (see config_rest.h). */
	uint64_t first_block;

	/* This is a darr. With "has_new_leases", the snapshot may lack one of its labels. */
	struct path_lease *leases;
	bool has_new_leases;

	struct policy_session *session;
	/* The packet thread has this, which may be NULL. "counters" is a darr with one for each path. */
	const struct policy_snapshot *snapshot;
	struct path_counter *counters;
	/* These are darrs. The second has one for each path that was protected when it was last classified. */
	struct tx_count **tx_counts;
	struct detour_fault *detour_faults;
	struct failover failover;
	uint32_t moves;
	time_t last_move;
	double probes_per_second;
	/* The monitors toward this policy's endpoint together pass a responder's default rate limit. */
	bool is_too_fast;
	uint64_t rate_logged_usec;

	struct pushed_stack pushed;
	/* A stack of this depth has been warned of, which is not done again. */
	uint8_t warned_depth;
	/* The status that the packet thread has, and the tick at which it stops waiting for zebra. */
	enum policy_status status;
	uint64_t answer_due_tick;
};

struct policies *policies_new(struct engine *engine);
/* Every policy must have been freed. */
void policies_free(struct policies **policies);

struct policy *policy_find(struct policies *policies, const struct policy_key *key);
/* Returns the policy after this one in the order of their keys, or the first for NULL. */
struct policy *policy_next(struct policies *policies, struct policy *policy);

#define for_each_policy(policies, each) \
	for (struct policy *each = NULL; (each = policy_next(policies, each));)

struct policy *policy_find_or_add(struct policies *policies, const struct policy_key *key);

/* Adds the policy if need be. Forgets one set of its lines, and returns that to be filled in. */
struct policy_lines *policy_reset_lines(struct policies *policies, const struct policy_key *key,
					bool of_pce);

/* Does the same for the "default" lines. */
struct policy_lines *policies_reset_defaults(struct policies *policies);

/* The defaults count only for a policy that pathd has, and "ignore-defaults" does not count. */
bool policy_has_lines(const struct policy *policy);
/* Returns whether pathd has no such policy, it has no line, and nothing is left to undo. */
bool policy_is_obsolete(const struct policy *policy);
/* The packet thread must have no snapshot of the policy. */
void policy_free(struct policy *policy);

void policy_mark_dirty(struct policy *policy, unsigned int causes);
void policies_mark_dirty(struct policies *policies, unsigned int causes);
/* Returns a policy and why it was dirty, or NULL if none is. */
struct policy *policies_take_dirty(struct policies *policies, unsigned int *causes);

bool policy_has_auto_labels(const struct policy *policy);
/* Returns NULL if the path has not asked for a label. */
const struct path_lease *policy_lease(const struct policy *policy, uint32_t preference);
/* Takes the darr over. */
void policy_set_leases(struct policy *policy, struct path_lease *leases);

bool policy_has_psids(const struct policy *policy);
/* Returns whether the policy has lines, but neither a PSID nor a "method" to do without one. */
bool policy_lacks_psids(const struct policy *policy);
/* Returns whether its paths that have no PSID are measured too, for their delay. */
bool policy_measures_without_psid(const struct policy *policy);
/* Returns whether a line or a lease gives the policy this PSID. */
bool policy_has_psid(const struct policy *policy, mpls_label_t psid);
const struct candidate_line *policy_candidate_line(const struct policy *policy,
						   uint32_t preference);

/* Gives the path what the lines and the settings say of it, apart from its PSID. */
void policy_describe_path(const struct policy *policy, bool is_from_pce, struct psid_path *path);

/*
 * Brings the lines into force for the policy's next snapshot, which is NULL if pathd has no such
 * policy. It describes the paths there, and marks those that await a PSID.
 */
void policy_apply_lines(struct policy *policy, struct policy_snapshot *next, bool is_from_pce,
			const struct config_rest *rest);
/* Returns whether the time has come to bring the same lines into force anew. */
bool policy_wait_is_over(const struct policy *policy, const struct config_rest *rest);

static inline bool policy_is_waiting(const struct policy *policy)
{
	return policy->removal_tick || policy->settings.is_being_read || policy->has_new_leases;
}

#define PROTECTION_IS_ENDING                                                                         \
	"a \"protect\" or \"monitor\" line was removed, and stays in force until the configuration " \
	"has been at rest for 10 seconds"

#endif
