// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/cli/egress_config.h"
#include "pathd_psid/view/text.h"

struct egress_config {
	struct vty *vty;
	struct ipaddr only;
	/* This is the path of the last line. Before the first line, its endpoint is IPADDR_NONE. */
	struct psid_path previous;
	/* For each label, this holds the key of the policy that it was last printed for. */
	struct label_table printed;
	bool has_seen_auto;
};

/*
 * Returns whether another policy to the same endpoint has this PSID. Its line is then left out,
 * because an egress that is given both lines confirms the label for neither.
 */
static bool is_taken(struct egress_config *config, const struct psid_path *path)
{
	struct policy_key *owner = label_table_add(&config->printed, path->psid);

	if (ipaddr_cmp(&owner->endpoint, &path->key.policy.endpoint))
		*owner = path->key.policy;
	return owner->color != path->key.policy.color;
}

static void end_egress_block(const struct egress_config *config)
{
	if (!IS_IPADDR_NONE(&config->previous.identity.endpoint))
		vty_out(config->vty, " exit\nexit\n");
}

/* Paths come in the order of their endpoints. */
static void show_egress_line(const struct psid_path *path, void *arg)
{
	struct egress_config *config = arg;
	const struct ipaddr *endpoint = &path->identity.endpoint;
	char line[BINDING_LINE_SIZE];

	config->has_seen_auto |= path->is_auto;
	if (path->psid == MPLS_LABEL_NONE || path->is_auto || path->psid_fault == PATH_OVERRIDDEN ||
	    path->fault == PATH_FROM_PCE || path->fault == PATH_NOT_FROM_PCE ||
	    (!IS_IPADDR_NONE(&config->only) && ipaddr_cmp(&config->only, endpoint)) ||
	    (path->psid == config->previous.psid &&
	     path_identity_equal(&path->identity, &config->previous.identity)))
		return;

	if (ipaddr_cmp(endpoint, &config->previous.identity.endpoint)) {
		end_egress_block(config);
		vty_out(config->vty, "! For the egress of endpoint %pIA\n", endpoint);
		vty_out(config->vty, "segment-routing\n traffic-eng\n");
	}
	config->previous = *path;

	if (IS_IPADDR_NONE(&path->identity.headend))
		vty_out(config->vty, "  ! color %u: %s\n", path->identity.color,
			path_fault_text(PATH_NO_HEADEND));
	else if (is_taken(config, path))
		vty_out(config->vty,
			"  ! color %u: another policy to this endpoint has PSID %u too; give one of them a new label\n",
			path->identity.color, path->psid);
	else
		vty_out(config->vty, "  %s\n", egress_line(path->psid, &path->identity, line));
}

void show_egress_lines(struct vty *vty, const struct policy_context *context,
		       const struct ipaddr *only)
{
	struct egress_config config = { .vty = vty,
					.only = *only,
					.printed.slot_size = sizeof(struct policy_key) };

	path_visit_all(context, show_egress_line, &config);
	label_table_clear(&config.printed);
	end_egress_block(&config);
	if (IS_IPADDR_NONE(&config.previous.identity.endpoint))
		vty_out(vty, "! No policy%s has a PSID%s.\n",
			IS_IPADDR_NONE(only) ? "" : " to that endpoint",
			config.has_seen_auto ? " that needs a line at its egress" : "");
}
