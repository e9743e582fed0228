// SPDX-License-Identifier: GPL-2.0-or-later
/* What several views have in common. */

#ifndef PSID_VIEW_PARTS_H
#define PSID_VIEW_PARTS_H

#include "pathd_psid/probe/tally.h"
#include "pathd_psid/router/path.h"
#include "pathd_psid/view/fields.h"
#include "pathd_psid/view/warnings.h"

struct identity_view {
	uint32_t color;
	struct ipaddr endpoint;
	struct ipaddr headend;
	const char *scope;
	/* The scope is a candidate path or a segment list, so the next four are set. */
	bool names_candidate;
	uint32_t discriminator;
	uint32_t originator_asn;
	struct ipaddr originator_address;
	const char *protocol_origin;
	bool names_list;
	uint32_t segment_list_id;
};
extern const struct view_field identity_fields[];
struct identity_view view_identity(const struct path_identity *identity);

/* What is probed, or would be: a path with its PSID, or any other FEC and its labels. */
struct target_view {
	/* If this is false, only "prefix", "fec_type" and "labels" are set. */
	bool has_identity;
	struct identity_view identity;
	bool has_preference;
	uint32_t preference;
	char name[SRTE_POLICY_NAME_MAX_LENGTH];
	bool has_psid;
	mpls_label_t psid;
	struct prefix prefix;
	uint16_t fec_type;
	struct label_list labels;
	bool has_binding_sid;
	mpls_label_t binding_sid;
};
extern const struct view_field target_fields[];
struct target_view view_path_target(const struct psid_path *path);

struct figures_view {
	uint32_t sent;
	uint32_t received;
	uint8_t loss_percent;
	bool has_rtt;
	struct rtt_summary rtt;
};
extern const struct view_field figures_fields[];
struct figures_view view_figures(const struct tally *tally);

struct condition_view {
	const char *state;
	/* This is NULL, or the cause of the state and the fix. */
	const char *cause;
	/* This is a list for warning_add(). */
	const char **warnings;
};
extern const struct view_field condition_fields[];

/* Adds a warning, unless it is NULL. */
void condition_warn(struct condition_view *condition, const char *warning);

#endif
