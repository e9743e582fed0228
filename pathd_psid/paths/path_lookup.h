// SPDX-License-Identifier: GPL-2.0-or-later
/* One candidate path and its PSID, as pathd's database and the kernel have it at this moment. */

#ifndef PSID_PATHS_PATH_LOOKUP_H
#define PSID_PATHS_PATH_LOOKUP_H

#include "lib/ipaddr.h"
#include "lib/srte.h"

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/lsp_ping/responder/responder.h"
#include "pathd_psid/paths/policy_config.h"

struct srte_policy;

struct path_key {
	struct policy_key policy;
	uint32_t preference;
};

/* In the order in which they are looked for. */
enum path_fault {
	PATH_SOUND,

	/* With these, the path carries no PSID. */
	PATH_NO_POLICY,
	PATH_FROM_PCE,
	PATH_NOT_FROM_PCE,
	PATH_NO_ACTIVE,
	PATH_NO_CANDIDATE,
	PATH_NO_PSID,
	PATH_OVERRIDDEN,
	PATH_LABEL_CONFLICT,
	PATH_AWAITS_PCE,
	PATH_NO_SEGMENTS,
	PATH_UNRESOLVED,
	PATH_TOO_DEEP,

	/* With these it does, but cannot be probed. They pass without a change to the path. */
	PATH_NO_HEADEND,
	PATH_FIRST_LABEL_MISSING,
	PATH_FIRST_HOP_DOWN,
	PATH_FIRST_LABEL_SWAPPED,
	PATH_NOT_IN_ZEBRA,
	PATH_BINDING_SID_MISSING,
	PATH_BINDING_SID_STALE,
};

struct psid_path {
	struct path_key key;
	/* False where there is no candidate path to speak of. */
	bool has_preference;
	bool active;
	enum path_fault fault;
	/* The fault for a probe along "labels" alone, where the Binding SID goes another way. */
	enum path_fault bypass_fault;
	char policy_name[SRTE_POLICY_NAME_MAX_LENGTH];
	/* MPLS_LABEL_NONE where there is none. */
	mpls_label_t psid;
	/* Of the active path only. */
	mpls_label_t binding_sid;
	/* Its headend is IPADDR_NONE where the router has no address for it. */
	struct path_identity identity;
	/* With the PSID, if it carries one. */
	struct label_list labels;
};

struct srte_policy *find_policy(const struct policy_key *key);
struct policy_key key_of_policy(const struct srte_policy *policy);
void visit_policy_names(void (*visit)(const char *name, void *arg), void *arg);

void path_look_up(const struct path_key *key, struct psid_path *path);
void path_look_up_active(const struct policy_key *key, struct psid_path *path);

/* Only what decides the stack: it leaves the headend and the kernel's state out. */
void path_look_up_stack(const struct policy_config *config, const struct srte_policy *policy,
			struct psid_path *path);

typedef void (*path_visitor)(const struct psid_path *path, void *arg);

/* Visits a policy's candidate paths, with a PSID or not, from the highest preference down. */
void path_visit_candidates(const struct policy_key *key, path_visitor visit, void *arg);

/* Visits every path that has a PSID, and every PSID that has no path. */
void path_visit_all(path_visitor visit, void *arg);

/* What keeps a probe with these options off the path. */
enum path_fault path_fault_for(const struct psid_path *path, const struct echo_options *options);

bool path_carries_psid(const struct psid_path *path);

/* Whether a probe along one says anything of the other. */
bool path_is_unchanged(const struct psid_path *before, const struct psid_path *now);

/* "active", "standby", "no-path" and so on. */
const char *path_state_name(const struct psid_path *path);

/* The cause and the fix; NULL for a sound path. */
const char *path_fault_text(enum path_fault fault);

#define STACK_IS_FULL                                                                        \
	"with the PSID the stack is full, so zebra would drop a service label; shorten the " \
	"segment list before steering a VPN onto it"

/* Fills in all but the source. The path must be sound. */
void path_aim(const struct psid_path *path, struct echo_target *target);

/* See struct router_access. */
bool find_return_path(const struct path_identity *wanted, bool exactly, struct return_path *found);

#endif
