// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/path.h"

int path_key_compare(const struct path_key *a, const struct path_key *b)
{
	return policy_key_compare(&a->policy, &b->policy) ?: numcmp(a->preference, b->preference);
}

enum path_fault path_first_fault(const struct psid_path *path)
{
	if (path->fault == PATH_OK || path->psid_fault == PATH_OK)
		return path->fault ?: path->psid_fault;
	return MIN(path->fault, path->psid_fault);
}

bool path_carries_psid(const struct psid_path *path)
{
	return path_first_fault(path) == PATH_OK || path_first_fault(path) >= PATH_NO_HEADEND;
}

struct label_list path_traffic_labels(const struct psid_path *path)
{
	struct label_list labels = path->labels;

	labels.count -= path->withheld;
	return labels;
}

mpls_label_t path_binding_sid_for_probes(const struct psid_path *path)
{
	return path->withheld ? MPLS_LABEL_NONE : path->binding_sid;
}

bool path_is_unchanged(const struct psid_path *before, const struct psid_path *now)
{
	return label_list_equal(&before->labels, &now->labels) &&
	       path_identity_equal(&before->identity, &now->identity);
}

const char *path_state_name(const struct psid_path *path)
{
	if (path->failed && path_carries_psid(path))
		return "failed";
	if (path_first_fault(path) != PATH_OK)
		return path_fault_state(path_first_fault(path));
	if (path->withheld)
		return "withheld";
	return path->active ? "active" : "standby";
}

const char *path_state_cause(const struct psid_path *path)
{
	if (path_first_fault(path) != PATH_OK)
		return path_fault_text(path_first_fault(path));
	if (path->failed)
		return "protection has taken the traffic off the path; it may return once the monitor has been up for the wait-to-restore time";
	if (path->withheld)
		return "traffic goes without the PSID until the egress confirms it; \"show sr-te path-segment egress-config\" has the line that the egress needs";
	return NULL;
}
