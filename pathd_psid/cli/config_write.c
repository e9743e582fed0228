// SPDX-License-Identifier: GPL-2.0-or-later
/* Our lines of "show running-config". */

#include <zebra.h>

#include "lib/frrstr.h"
#include "lib/northbound_cli.h"

#include "pathd_psid/cli/commands.h"
#include "pathd_psid/frr/empty_config.h"
#include "pathd_psid/frr/policies.h"
#include "pathd_psid/northbound/nodes.h"
#include "pathd_psid/view/text.h"

#define XPATH_IN_POLICY XPATH_POLICY XPATH_POLICY_PSID

/* Writes " NAME VALUE" if the leaf is there and is not at its default. */
static void write_option(struct vty *vty, const struct lyd_node *parent, const char *name)
{
	const struct lyd_node *leaf;

	LY_LIST_FOR (lyd_child(parent), leaf)
		if (strmatch(leaf->schema->name, name) && !lyd_is_default(leaf))
			vty_out(vty, " %s %s", name, lyd_get_value(leaf));
}

static void write_candidate_label(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "   path-segment label %s candidate-path %s", child_value(node, "label"),
		child_value(node, "preference"));
	write_option(vty, node, "discriminator");
	if (!yang_dnode_is_default(node, "originator-asn") ||
	    !yang_dnode_is_default(node, "originator-address"))
		vty_out(vty, " originator %s %s", child_value(node, "originator-asn"),
			child_value(node, "originator-address"));
	write_option(vty, node, "segment-list-id");
	vty_out(vty, "\n");
}

/* Begins a line that is under a policy, for a PCE's, or a default. */
static void begin_policy_line(struct vty *vty, const struct lyd_node *node)
{
	const struct lyd_node *parent = lyd_parent(node);

	if (strmatch(parent->schema->name, "pce-policy"))
		vty_out(vty, "  path-segment pce-policy color %s endpoint %s",
			child_value(parent, "color"), child_value(parent, "endpoint"));
	else if (strmatch(parent->schema->name, "default"))
		vty_out(vty, "  path-segment default");
	else
		vty_out(vty, "   path-segment");
	vty_out(vty, " %s",
		strmatch(node->schema->name, "auto-label") ? "label auto" : node->schema->name);
}

static void write_keyword(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	vty_out(vty, "\n");
}

static void write_policy_label(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	vty_out(vty, " %s\n", lyd_get_value(node));
}

static void write_protect(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	write_option(vty, node, "wait-to-restore");
	vty_out(vty, "%s%s\n", yang_dnode_get_bool(node, "fallback") ? " fallback" : "",
		yang_dnode_get_bool(node, "duplicate") ? " duplicate" : "");
}

static void write_monitor(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	write_option(vty, node, "interval");
	write_option(vty, node, "multiplier");
	write_option(vty, node, "size");
	write_option(vty, node, "traffic-class");
	write_option(vty, node, "method");
	write_option(vty, node, "discriminator");
	vty_out(vty, "\n");
}

/* libyang writes 1 as "1.0", which frr-reload.py would not find in a file. */
static void write_max_loss(struct vty *vty, const char *percent)
{
	if (percent)
		vty_out(vty, " max-loss %.*s",
			(int)strlen(percent) - 2 * frrstr_endswith(percent, ".0"), percent);
}

static void write_measure(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	write_option(vty, node, "interval");
	write_option(vty, node, "port");
	vty_out(vty, "%s", yang_dnode_get_bool(node, "trust-counter") ? " trust-counter" : "");
	write_option(vty, node, "traffic-class");
	write_option(vty, node, "period");
	write_max_loss(vty, child_value(node, "max-loss"));
	write_option(vty, node, "max-delay");
	vty_out(vty, "\n");
}

static void write_return_labels(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	vty_out(vty, " %s candidate-path %s\n", child_value(node, "labels"),
		child_value(node, "preference"));
}

static void write_drain(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	begin_policy_line(vty, node);
	vty_out(vty, " candidate-path %s\n", lyd_get_value(node));
}

static void write_reflector(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  %s reflector", lyd_parent(node)->schema->name);
	write_option(vty, node, "port");
	write_option(vty, node, "discriminator");
	vty_out(vty, "\n");
}

static void write_headend(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  path-segment headend %s\n", lyd_get_value(node));
}

static void write_block(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  path-segment %s %s %s\n", node->schema->name,
		child_value(node, "start-label"), child_value(node, "end-label"));
}

static void write_setting(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  path-segment %s %s\n", node->schema->name, lyd_get_value(node));
}

static void write_switch(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  path-segment %s\n", node->schema->name);
}

static struct path_identity identity_of(const struct lyd_node *binding)
{
	struct arguments arguments = arguments_of_node(binding);
	struct path_identity path;

	path_identity_read(&arguments, &path);
	return path;
}

static void write_binding(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	struct path_identity path = identity_of(node);
	char text[IDENTITY_TEXT_SIZE];

	vty_out(vty, "  path-segment local-label %s %s", child_value(lyd_parent(node), "label"),
		identity_text(&path, text));
	write_option(vty, node, "reverse-color");
	vty_out(vty, "\n");
}

/* A policy that is bound in both forms gets one line: the long form's, which may say more. */
static void write_short_binding(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	struct path_identity path = identity_of(node);
	char long_form[XPATH_MAXLEN];

	/* This search is by hash even if it fails, unlike that of an XPath. It takes no "./". */
	format_binding(long_form, ".", &path);
	if (lyd_find_path(lyd_parent(node), long_form + strlen("./"), false, NULL) != LY_SUCCESS)
		write_binding(vty, node, defaults);
}

static void write_shutdown(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  %slsp-ping responder shutdown\n",
		yang_dnode_get_bool(node, NULL) ? "" : "no ");
}

static void write_responder_leaf(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	vty_out(vty, "  lsp-ping responder %s %s\n", node->schema->name, lyd_get_value(node));
}

static void write_defaults(struct vty *vty)
{
	const struct lyd_node *line;

	LY_LIST_FOR (lyd_child(yang_dnode_get(running_config->dnode, XPATH_DEFAULTS)), line)
		if (strmatch(line->schema->name, "monitor"))
			write_monitor(vty, line, false);
		else if (strmatch(line->schema->name, "protect"))
			write_protect(vty, line, false);
		else if (strmatch(line->schema->name, "measure"))
			write_measure(vty, line, false);
		else
			write_keyword(vty, line, false);
}

static void (*pathds_write_policy)(struct vty *vty, const struct lyd_node *node, bool defaults);

/*
 * The defaults stand before the first policy. A router that starts would otherwise give each policy
 * traffic before it has read that they are protected.
 */
static void write_policy(struct vty *vty, const struct lyd_node *node, bool defaults)
{
	if (!node->prev->next || node->prev->schema != node->schema)
		write_defaults(vty);
	pathds_write_policy(vty, node, defaults);
}

/*
 * pathd prints each policy, and our lines under it, by itself. It does not reach these
 * subtrees.
 */
static int write_traffic_eng(struct vty *vty)
{
	const char *const roots[] = { XPATH_PATH_SEGMENT, XPATH_RESPONDER, XPATH_STAMP,
				      XPATH_SBFD };

	if (!yang_dnode_exists(running_config->dnode, XPATH_POLICY))
		write_defaults(vty);
	for (size_t i = 0; i < array_size(roots); i++) {
		const struct lyd_node *root = yang_dnode_get(running_config->dnode, roots[i]);

		if (root)
			nb_cli_show_dnode_cmds(vty, root, false);
	}
	return 0;
}

void config_write_install(void)
{
	static const struct {
		const char *xpath;
		void (*write)(struct vty *vty, const struct lyd_node *node, bool defaults);
	} writers[] = {
		{ XPATH_IN_POLICY "/label", write_policy_label },
		{ XPATH_IN_POLICY "/auto-label", write_keyword },
		{ XPATH_IN_POLICY "/ignore-defaults", write_keyword },
		{ XPATH_IN_POLICY "/candidate-path", write_candidate_label },
		{ XPATH_IN_POLICY "/monitor", write_monitor },
		{ XPATH_IN_POLICY "/return-labels", write_return_labels },
		{ XPATH_IN_POLICY "/protect", write_protect },
		{ XPATH_IN_POLICY "/drain", write_drain },
		{ XPATH_IN_POLICY "/measure", write_measure },
		{ XPATH_PATH_SEGMENT "/headend-ipv4", write_headend },
		{ XPATH_PATH_SEGMENT "/headend-ipv6", write_headend },
		{ XPATH_PATH_SEGMENT "/local-block", write_block },
		{ XPATH_PATH_SEGMENT "/auto-block", write_block },
		{ XPATH_PATH_SEGMENT "/max-sid-depth", write_setting },
		{ XPATH_PATH_SEGMENT "/hold-time", write_setting },
		{ XPATH_PATH_SEGMENT "/merge-duplicates", write_switch },
		{ XPATH_PATH_SEGMENT "/pce-policy/label", write_policy_label },
		{ XPATH_PATH_SEGMENT "/pce-policy/auto-label", write_keyword },
		{ XPATH_PATH_SEGMENT "/pce-policy/ignore-defaults", write_keyword },
		{ XPATH_PATH_SEGMENT "/pce-policy/monitor", write_monitor },
		{ XPATH_PATH_SEGMENT "/pce-policy/return-labels", write_return_labels },
		{ XPATH_PATH_SEGMENT "/pce-policy/measure", write_measure },
		{ XPATH_PATH_SEGMENT "/local-label/policy", write_short_binding },
		{ XPATH_PATH_SEGMENT "/local-label/binding", write_binding },
		{ XPATH_RESPONDER "/shutdown", write_shutdown },
		{ XPATH_RESPONDER "/rate-limit", write_responder_leaf },
		{ XPATH_RESPONDER "/allow", write_responder_leaf },
		{ XPATH_STAMP "/reflector", write_reflector },
		{ XPATH_SBFD "/reflector", write_reflector },
	};

	for (size_t i = 0; i < array_size(writers); i++)
		nb_node_find(writers[i].xpath)->cbs.cli_show = writers[i].write;
	pathds_write_policy = nb_node_find(XPATH_POLICY)->cbs.cli_show;
	nb_node_find(XPATH_POLICY)->cbs.cli_show = write_policy;
	policies_on_config_write(write_traffic_eng);
	empty_config_hide();
}
