// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/printable.h"
#include "pathd_psid/view/parts.h"

static const struct view_field candidate_identity_fields[] = {
	VIEW_VALUE(identity_view, "discriminator", discriminator),
	VIEW_VALUE(identity_view, "originator-asn", originator_asn),
	VIEW_VALUE(identity_view, "originator-address", originator_address),
	VIEW_VALUE(identity_view, "protocol-origin", protocol_origin),
	VIEW_VALUE(identity_view, "segment-list-id", segment_list_id,
		   VIEW_IF(identity_view, names_list)),
	VIEW_END,
};

const struct view_field identity_fields[] = {
	VIEW_VALUE(identity_view, "color", color),
	VIEW_VALUE(identity_view, "endpoint", endpoint),
	VIEW_VALUE(identity_view, "headend", headend),
	VIEW_VALUE(identity_view, "scope", scope),
	VIEW_ALSO(candidate_identity_fields, VIEW_IF(identity_view, names_candidate)),
	VIEW_END,
};

struct identity_view view_identity(const struct path_identity *identity)
{
	return (struct identity_view){
		.color = identity->color,
		.endpoint = identity->endpoint,
		.headend = identity->headend,
		.scope = path_scope_name(identity->scope),
		.names_candidate = identity->scope != SCOPE_POLICY,
		.discriminator = identity->discriminator,
		.originator_asn = identity->originator_asn,
		.originator_address = path_identity_originator(identity),
		.protocol_origin = protocol_origin_name(identity->protocol_origin),
		.names_list = identity->scope == SCOPE_SEGMENT_LIST,
		.segment_list_id = identity->segment_list_id,
	};
}

static const struct view_field path_target_fields[] = {
	VIEW_INLINE(target_view, identity, identity_fields),
	VIEW_VALUE(target_view, "preference", preference, VIEW_IF(target_view, has_preference),
		   .null_if_left_out = true),
	VIEW_VALUE(target_view, "name", name),
	VIEW_VALUE(target_view, "psid", psid, VIEW_IF(target_view, has_psid),
		   .null_if_left_out = true),
	VIEW_END,
};

const struct view_field target_fields[] = {
	VIEW_ALSO(path_target_fields, VIEW_IF(target_view, has_identity)),
	VIEW_VALUE(target_view, "prefix", prefix),
	VIEW_VALUE(target_view, "fec-type", fec_type),
	VIEW_LABELS(target_view, "labels", labels),
	VIEW_VALUE(target_view, "binding-sid", binding_sid, VIEW_IF(target_view, has_binding_sid)),
	VIEW_END,
};

struct target_view view_path_target(const struct psid_path *path)
{
	struct target_view view = {
		.has_identity = true,
		.identity = view_identity(&path->identity),
		.has_preference = path->has_preference,
		.preference = path->key.preference,
		.has_psid = path->psid != MPLS_LABEL_NONE,
		.psid = path->psid,
		.fec_type = fec_type_of_path(&path->identity),
		.labels = path->labels,
		.has_binding_sid = path->binding_sid != MPLS_LABEL_NONE,
		.binding_sid = path->binding_sid,
	};

	printable(path->policy_name, view.name, sizeof(view.name));
	return view;
}

static const struct view_field rtt_fields[] = {
	VIEW_VALUE(rtt_summary, "min", min),
	VIEW_VALUE(rtt_summary, "avg", avg),
	VIEW_VALUE(rtt_summary, "max", max),
	VIEW_VALUE(rtt_summary, "mdev", mdev),
	VIEW_END,
};

const struct view_field figures_fields[] = {
	VIEW_VALUE(figures_view, "sent", sent),
	VIEW_VALUE(figures_view, "received", received),
	VIEW_VALUE(figures_view, "loss-percent", loss_percent),
	VIEW_STRUCT(figures_view, "rtt-usec", rtt, rtt_fields, VIEW_IF(figures_view, has_rtt)),
	VIEW_END,
};

struct figures_view view_figures(const struct tally *tally)
{
	struct figures_view view = {
		.sent = tally->sent,
		.received = tally->received,
		.loss_percent = tally_loss_percent(tally),
	};

	view.has_rtt = tally_rtt(tally, &view.rtt);
	return view;
}

const struct view_field condition_fields[] = {
	VIEW_VALUE(condition_view, "state", state),
	VIEW_VALUE(condition_view, "cause", cause),
	VIEW_VALUES(condition_view, "warnings", warnings),
	VIEW_END,
};

void condition_warn(struct condition_view *condition, const char *warning)
{
	if (warning)
		warning_add(&condition->warnings, "%s", warning);
}
