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

enum path_fault path_relevant_fault(const struct psid_path *path)
{
	return path->needs_no_psid && path->psid_fault == PATH_NO_PSID ? path->fault
								       : path_first_fault(path);
}

void path_keep_traffic_on(struct psid_path *path, const struct label_list *previous_labels)
{
	path->previous_labels = *previous_labels;
	path->active = false;
	path->binding_sid = MPLS_LABEL_NONE;
}

struct label_list path_transport_labels(const struct psid_path *path)
{
	struct label_list labels = path->labels;

	labels.count -= path_carries_psid(path);
	return labels;
}

bool path_traffic_has_psid(const struct psid_path *path)
{
	return path_carries_psid(path) && !path->withheld &&
	       path->previous_labels.count < MPLS_MAX_LABELS;
}

struct label_list path_traffic_labels(const struct psid_path *path)
{
	struct label_list labels = path->previous_labels.count ? path->previous_labels
							       : path_transport_labels(path);

	if (path_traffic_has_psid(path))
		labels.labels[labels.count++] = path->psid;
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

bool path_keeps_health(const struct psid_path *before, const struct psid_path *now)
{
	struct label_list old = path_transport_labels(before), new = path_transport_labels(now);

	if (!before->is_auto || !now->is_auto)
		return path_is_unchanged(before, now);
	return label_list_equal(&old, &new) &&
	       path_identity_equal(&before->identity, &now->identity);
}

const char *path_lease_fault(const struct psid_path *path)
{
	if (!path->is_auto ||
	    (path->lease_status == LEASE_GRANTED && path->psid != MPLS_LABEL_NONE))
		return NULL;
	return IS_IPADDR_NONE(&path->identity.headend) ? path_fault_text(PATH_NO_HEADEND)
						       : lease_status_text(path->lease_status);
}

const char *path_state_name(const struct psid_path *path)
{
	enum path_fault fault = path_relevant_fault(path);

	if (path->previous_labels.count)
		return "unconfirmed";
	if (path->failed && (fault == PATH_OK || fault >= PATH_NO_HEADEND))
		return "failed";
	if (fault != PATH_OK)
		return path_fault_state(fault);
	if (path->withheld || path_lease_fault(path))
		return "withheld";
	return path->active ? "active" : "standby";
}

const char *path_state_cause(const struct psid_path *path)
{
	if (path->previous_labels.count)
		return "the traffic stays on its previous labels, which are no longer probed, until the monitor confirms the new ones; check the segment list";
	if (path_relevant_fault(path) != PATH_OK)
		return path_fault_text(path_relevant_fault(path));
	if (path->failed)
		return "protection has taken the traffic off the path; it may return once the path has been up, and not degraded, for the wait-to-restore time";
	if (path_lease_fault(path))
		return path_lease_fault(path);
	if (path->withheld && path->is_auto)
		return "traffic goes without the PSID until a probe under it has been confirmed";
	if (path->withheld)
		return "traffic goes without the PSID until the egress confirms it; \"show sr-te path-segment egress-config\" has the line that the egress needs";
	return NULL;
}
