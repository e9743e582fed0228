// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/hop_report.h"

static bool is_switched(uint8_t code)
{
	return code == RETURN_SWITCHED || code == RETURN_SWITCHED_FEC_CHANGE;
}

/* Returns the label depth that the subcode states, or 0 if this code's subcode is no such depth. */
static uint8_t label_depth(uint8_t code, uint8_t subcode)
{
	bool counts_labels = is_switched(code) || code == RETURN_DOWNSTREAM_MISMATCH ||
			     code == RETURN_UPSTREAM_UNKNOWN || code == RETURN_SWITCHED_NO_MPLS ||
			     code == RETURN_NO_LABEL_ENTRY;

	return counts_labels ? subcode : 0;
}

static void add_downstream(struct hop *hop, const struct mapping *mapping, int family,
			   bool is_our_branch)
{
	struct downstream *downstream;

	if (hop->downstream_count == HOP_DOWNSTREAM_MAX) {
		hop->may_hide_branches = true;
		return;
	}
	if (is_our_branch) {
		hop->knows_taken = true;
		hop->taken = hop->downstream_count;
	}

	downstream = &hop->downstream[hop->downstream_count++];
	downstream->address = mapping->downstream.address;
	downstream->mtu = mapping->mtu;
	downstream->flows = flow_set_read(&mapping->multipath, family);
	downstream->labels.count = MIN(mapping->label_count, MPLS_MAX_LABELS);
	for (unsigned int i = 0; i < downstream->labels.count; i++)
		downstream->labels.labels[i] = mapping->labels[i].label;
}

/* The RFC has a reply with faulty changes dropped. Its hop is still worth showing without them. */
static void take_onward(struct hop_report *report, const struct mapping *mapping, bool is_known)
{
	bool changes_are_sound = fec_changes_decode(mapping->sub_tlvs, &report->changes);

	report->onward_is_known = is_known && changes_are_sound;
	report->onward = *mapping;
	report->onward.flags = report->onward.return_code = report->onward.return_subcode = 0;
	report->onward.multipath = (struct multipath){};
	report->onward.sub_tlvs = (struct reader){};
}

static void read_mappings(struct hop_report *report, const struct echo_message *reply,
			  const struct ipaddr *destination)
{
	bool has_own_codes = reply->header.return_code == RETURN_SEE_MAPPINGS;
	bool found_branch = false;
	struct reader tlvs = reply->tlvs;
	struct mapping mapping;
	size_t count = 0;
	struct tlv tlv;

	while (tlv_next(&tlvs, &tlv)) {
		bool is_our_branch;

		if (!tlv_is_mapping(&tlv))
			continue;
		/* An unknown sub-TLV does not spoil the rest of a mapping. */
		mapping_decode(&tlv, &mapping);
		is_our_branch = multipath_has(&mapping.multipath, destination);
		add_downstream(&report->hop, &mapping, ipaddr_family(destination), is_our_branch);
		if (has_own_codes && !is_switched(mapping.return_code))
			report->switched = false;

		if (!count++ || is_our_branch)
			take_onward(report, &mapping, !found_branch);
		else if (!found_branch)
			report->onward_is_known = false;
		/* A flow that is said to take two next hops is not known to take either. */
		report->hop.may_hide_branches |= found_branch && is_our_branch;
		found_branch |= is_our_branch;
	}
	report->hop.knows_taken |= count == 1;
}

/* A FEC may be named by itself or within a Target FEC Stack, so any other type is taken for one. */
static void read_refusals(struct hop_report *report, struct reader tlvs)
{
	struct tlv errored, tlv;

	while (tlv_find(&tlvs, TLV_ERRORED, &errored)) {
		while (tlv_next(&errored.value, &tlv)) {
			if (tlv.type == TLV_MAPPING)
				report->refused_mapping = true;
			else
				report->refused_fec = true;
		}
	}
}

void hop_report_read(struct hop_report *report, const struct echo_message *reply,
		     const struct ipaddr *destination)
{
	bool per_mapping = reply->header.return_code == RETURN_SEE_MAPPINGS && reply->has_mapping;
	uint8_t code = per_mapping ? reply->mapping.return_code : reply->header.return_code;

	report->depth = label_depth(code, per_mapping ? reply->mapping.return_subcode
						      : reply->header.return_subcode);
	report->switched = is_switched(code) && report->result.reverse != REVERSE_FAILED;
	read_mappings(report, reply, destination);
	read_refusals(report, reply->tlvs);

	if (report->switched)
		report->result.outcome = OUTCOME_SUCCESS;
}
