// SPDX-License-Identifier: GPL-2.0-or-later
/* One candidate path and its PSID, as plain data that holds no pointer into pathd's. */

#ifndef PSID_ROUTER_PATH_H
#define PSID_ROUTER_PATH_H

#include "lib/ipaddr.h"
#include "lib/srte.h"

#include "pathd_psid/router/path_fault.h"
#include "pathd_psid/router/policy_key.h"
#include "pathd_psid/wire/lease_tag.h"

struct path_key {
	struct policy_key policy;
	uint32_t preference;
};

/* Whether zebra sends traffic over a policy. */
enum policy_status {
	POLICY_DOWN,
	/* pathd has sent zebra the policy, and has not yet read zebra's answer. */
	POLICY_AWAITS_ZEBRA,
	POLICY_UP,
};

struct psid_path {
	struct path_key key;
	/* This is false for a PSID whose policy has no candidate path, or does not exist. */
	bool has_preference;
	/* The path has the policy's traffic, by pathd's choice or by protection's. */
	bool active;
	/* Protection has taken the traffic off the path. */
	bool failed;
	/* The probes carry the PSID, but the traffic does not until it is confirmed. */
	bool withheld;
	/* A reload has removed the path's PSID, and may be about to give it another. */
	bool awaits_psid;
	/* Protection has moved the traffic here, and zebra has answered that the policy is down. */
	bool is_refused;
	/* With a "method" or "label auto", the lack of a PSID is no fault of the path's. */
	bool needs_no_psid;
	/* The egress hands out the path's PSID. This is its latest answer. */
	bool is_auto;
	enum lease_status lease_status;
	/* A "drain" line names the path. */
	bool drained;
	/* By this, the packet thread redirects the path's traffic. It is zero without protection. */
	uint32_t redirect_id;
	enum policy_status policy_status;
	/* The first is what is wrong with the path itself, and the second why it has no usable PSID. */
	enum path_fault fault;
	enum path_fault psid_fault;
	/*
	 * A path may be sound through its Binding SID, while a probe that is sent with "labels"
	 * would go another way than the traffic. This is the fault for such a probe.
	 */
	enum path_fault bypass_fault;
	char policy_name[SRTE_POLICY_NAME_MAX_LENGTH];
	/*
	 * These two are MPLS_LABEL_NONE where there is none. Only an active path has a Binding SID.
	 */
	mpls_label_t psid;
	mpls_label_t binding_sid;
	/* The headend is IPADDR_NONE if this router has no address of the endpoint's family. */
	struct path_identity identity;
	/* These end with the PSID, if the path carries it. */
	struct label_list labels;
	/* If there are any, the far end is asked to push these on its answers. */
	struct label_list return_labels;
	/*
	 * If there are any, protection has selected the path, but its labels are new and not
	 * confirmed. The path is then not active, and the traffic stays on these, which end with no
	 * PSID.
	 */
	struct label_list previous_labels;
};

int path_key_compare(const struct path_key *a, const struct path_key *b);

/* Returns whichever of the two faults is looked for first, for all that needs the PSID. */
enum path_fault path_first_fault(const struct psid_path *path);

/* Does the same for the monitor and for "show", where the path may need no PSID. */
enum path_fault path_relevant_fault(const struct psid_path *path);

bool path_carries_psid(const struct psid_path *path);

static inline bool path_is_selected(const struct psid_path *path)
{
	return path->active || path->previous_labels.count;
}

/* Leaves a selected path's traffic on these labels. */
void path_keep_traffic_on(struct psid_path *path, const struct label_list *previous_labels);

/* Returns the labels of the segment list alone. */
struct label_list path_transport_labels(const struct psid_path *path);

/* Returns whether the labels that the traffic gets end with the PSID. */
bool path_traffic_has_psid(const struct psid_path *path);

/* Returns the labels that the traffic gets while the path is selected. */
struct label_list path_traffic_labels(const struct psid_path *path);

/* Returns the Binding SID if that pushes the labels that a probe needs, or else MPLS_LABEL_NONE. */
mpls_label_t path_binding_sid_for_probes(const struct psid_path *path);

/* Returns whether the labels and the identity are the same, so that earlier probes still count. */
bool path_is_unchanged(const struct psid_path *before, const struct psid_path *now);

/* Does the same, but ignores a PSID that is handed out, which comes and goes on a sound path too. */
bool path_keeps_health(const struct psid_path *before, const struct psid_path *now);

/* Returns NULL, or why the egress has handed out no PSID that the traffic may carry, and the fix. */
const char *path_lease_fault(const struct psid_path *path);

/*
 * Returns "active", "standby", "failed", "withheld", "unconfirmed", or the state of the path's
 * fault.
 */
const char *path_state_name(const struct psid_path *path);

/* Returns NULL, or the cause of that state and the fix. */
const char *path_state_cause(const struct psid_path *path);

#endif
