// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/view/result_view.h"

static const struct view_field reply_fields[] = {
	VIEW_VALUE(result_view, "return-code", return_code),
	VIEW_VALUE(result_view, "return-subcode", return_subcode),
	VIEW_VALUE(result_view, "from", from),
	VIEW_VALUE(result_view, "rtt-usec", rtt_usec),
	VIEW_END,
};

const struct view_field outcome_fields[] = {
	VIEW_VALUE(result_view, "result", outcome_name),
	VIEW_ALSO(reply_fields, VIEW_IF(result_view, has_reply)),
	VIEW_VALUE(result_view, "size", size, VIEW_IF(result_view, has_size)),
	VIEW_VALUE(result_view, "reason", reason),
	VIEW_VALUE(result_view, "reverse-path", reverse_name),
	VIEW_END,
};

const struct view_field probe_fields[] = {
	VIEW_VALUE(result_view, "sequence", sequence),
	VIEW_VALUE(result_view, "destination", destination),
	VIEW_ALSO(outcome_fields),
	VIEW_END,
};

static const struct view_field downstream_fields[] = {
	VIEW_VALUE(downstream, "address", address),
	VIEW_VALUE(downstream, "mtu", mtu),
	VIEW_LABELS(downstream, "labels", labels),
	VIEW_END,
};

const struct view_field trace_hop_fields[] = {
	VIEW_VALUE(result_view, "sequence", sequence),
	VIEW_VALUE(result_view, "hop", sequence),
	VIEW_ALSO(outcome_fields),
	VIEW_VALUE(result_view, "label", label, VIEW_IF(result_view, has_label)),
	VIEW_STRUCTS(result_view, "downstream", downstreams, downstream_fields),
	VIEW_END,
};

struct result_view view_result(const struct echo_result *result, int family)
{
	struct result_view view = {
		.sequence = result->sequence,
		.outcome = result->outcome,
		.outcome_name = probe_outcome_name(result->outcome),
		.has_reply = !IS_IPADDR_NONE(&result->from),
		.return_code = result->return_code,
		.return_subcode = result->return_subcode,
		.from = result->from,
		.rtt_usec = result->rtt_usec,
		.has_size = result->size,
		.size = result->size,
		.reason = result->reason,
		.reverse = result->reverse,
		.reverse_name = reverse_check_name(result->reverse),
	};

	if (result->flow)
		view.destination = flow_destination(result->flow, family);
	if (!result->hop)
		return view;
	view.concerns_segment = result->concerns_segment;
	view.has_label = result->hop->label != MPLS_LABEL_NONE;
	view.label = result->hop->label;
	for (size_t i = 0; i < result->hop->downstream_count; i++)
		*darr_append(view.downstreams) = result->hop->downstream[i];
	return view;
}

void result_view_free(struct result_view *view)
{
	darr_free(view->downstreams);
}
