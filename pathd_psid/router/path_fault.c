// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/path_fault.h"

static const struct {
	const char *state;
	const char *text;
} faults[] = {
	[PATH_NO_POLICY] = { "no-path", "no such policy; \"show sr-te policy\" lists them" },
	[PATH_FROM_PCE] = { "no-path",
			    "a PCE created this policy before it was configured; use \"path-segment pce-policy\"" },
	[PATH_NOT_FROM_PCE] = { "no-path",
				"the policy is configured here, not created by a PCE; put \"path-segment label LABEL\" under it" },
	[PATH_NO_ACTIVE] = { "no-path",
			     "the policy has no active path; give it a candidate path with a segment list" },
	[PATH_WITHDRAWN] = { "no-path",
			     "protection has withdrawn the policy, because none of its paths is up; name one with \"candidate-path\" to probe it" },
	[PATH_UNCONFIRMED] = { "no-path",
			       "protection gives a new path no traffic until its monitor has a verdict; name one with \"candidate-path\" to probe it" },
	[PATH_NO_CANDIDATE] = { "no-path",
				"no such candidate path; \"show sr-te policy detail\" lists them" },
	[PATH_NO_PSID] = { "no-psid",
			   "the path has no PSID; put \"path-segment label LABEL\" under its policy, or use \"path-segment pce-policy\" for a PCE's" },
	[PATH_OVERRIDDEN] = { "overridden",
			      "the policy's PSID stands for all its paths; remove it to use this one" },
	[PATH_LABEL_CONFLICT] = { "label-conflict",
				  "another path of the policy has the same PSID; give each its own label, or each a segment-list-id" },
	[PATH_AWAITS_PCE] = { "no-path",
			      "no PCE has filled in this dynamic path; see \"show sr-te pcep session\"" },
	[PATH_NO_SEGMENTS] = { "no-path",
			       "the path's segment list is empty; add \"index N mpls label LABEL\" to it" },
	[PATH_UNRESOLVED] = { "no-path",
			      "a segment is not resolved to a label; give it one, or check \"show pathd ted database\"" },
	[PATH_TOO_DEEP] = { "too-deep",
			    "the stack has no room for the PSID, so traffic goes without it; shorten the segment list or raise \"path-segment max-sid-depth\" (16 at most)" },
	[PATH_NO_HEADEND] = { "no-headend",
			      "this router has no headend address of the endpoint's family; configure \"path-segment headend ADDR\"" },
	[PATH_FIRST_LABEL_MISSING] = { "not-installed",
				       "the first label is not in the kernel's label table; check \"show mpls table\", the IGP and net.mpls.platform_labels" },
	[PATH_FIRST_HOP_DOWN] = { "not-installed",
				  "every link that the first label leaves by is down; check \"show mpls table\" and \"show interface brief\"" },
	[PATH_FIRST_LABEL_SWAPPED] = { "not-installed",
				       "this router swaps the first label, but zebra pushes it on the policy's traffic as typed; start the list with a label that is popped here or kept, such as an adjacency SID" },
	[PATH_FIRST_LABEL_NOT_ZEBRAS] = { "not-installed",
					  "the kernel has the first label but zebra has not, so zebra would refuse the path; start the list with a label of \"show mpls table\"" },
	[PATH_FIRST_LABEL_OTHER_FAMILY] = { "not-installed",
					    "the first label's next hops are not of the endpoint's address family, so zebra would refuse the path; start the list with a SID of that family" },
	[PATH_BINDING_SID_STALE] = { "not-installed",
				     "the Binding SID has a next hop that the first label has not; if that lasts, compare \"show mpls table\" with \"ip -M route\"" },
	[PATH_NOT_IN_ZEBRA] = { "not-installed",
				"zebra has not brought the policy up; it must be running, and have the first label in the endpoint's address family (\"show mpls table\")" },
	[PATH_BINDING_SID_MISSING] = { "not-installed",
				       "the kernel's entry for the Binding SID is missing or has other labels than the path and its PSID; check \"show mpls table\" and net.mpls.platform_labels" },
};

const char *path_fault_state(enum path_fault fault)
{
	return faults[fault].state;
}

const char *path_fault_text(enum path_fault fault)
{
	return faults[fault].text;
}

#define NO_PSID "traffic goes without a PSID, because "

const char *lease_status_text(enum lease_status status)
{
	switch (status) {
	case LEASE_NOT_ENDPOINT:
		return NO_PSID
			"the path does not end at a router that has the endpoint's address; check the segment list and the endpoint";
	case LEASE_NOT_HEADEND:
		return NO_PSID
			"the request did not come from the headend address; give \"path-segment headend\" an address of this router";
	case LEASE_NO_BLOCK:
		return NO_PSID
			"the egress has no label to hand out; configure \"path-segment auto-block LOW HIGH\" there";
	case LEASE_BLOCK_IS_FULL:
		return NO_PSID "the egress's auto-block is full; make it larger";
	case LEASE_SHARE_IS_USED:
		return NO_PSID
			"the egress's auto-block is full for this headend, and keeps its last labels for others; make it larger";
	case LEASE_UNANSWERED:
		return NO_PSID
			"the egress does not answer; check the path, and that the egress runs the module and allows this router";
	case LEASE_UNSUPPORTED:
		return NO_PSID
			"the egress hands out no labels; it needs release 3.0.0 of the module and an auto-block, or the path a typed label";
	case LEASE_NO_STATUS:
	case LEASE_GRANTED:
	case LEASE_ASK_AGAIN:
		break;
	}
	return NO_PSID "the egress has not handed one out yet";
}
