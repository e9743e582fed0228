// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The configuration commands.
 *
 * While a configuration file loads, several lines share one commit, so a line that the YANG model
 * refuses makes its neighbours fail too. Each command therefore refuses such a line itself, with
 * the model's own words. Each "no" form accepts the whole configuration line, because frr-reload.py
 * sends it that way, and removes nothing that the line does not name.
 */

#include <zebra.h>

#include "lib/northbound_cli.h"

#include "pathd_psid/cli/command_line.h"
#include "pathd_psid/cli/commands.h"
#include "pathd_psid/northbound/nodes.h"

#include "pathd_psid/cli/config_commands_clippy.c"

#define THIS_LINE (&(const struct command_line){ argc, argv })

#define RESPONDER_HELP LSP_PING_HELP "What answers on UDP port 3503\n"

/* Sets a leaf, or removes it if "value" is NULL. */
static void set_leaf(struct vty *vty, const char *xpath, const char *value)
{
	nb_cli_enqueue_change(vty, xpath, value ? NB_OP_MODIFY : NB_OP_DESTROY, value);
}

/*
 * Returns whether the configuration has the values that the command line gives. The line's
 * arguments are matched by name to the node, if it is a leaf, or else to the leaves right under it.
 */
static bool has_values(const struct lyd_node *node, const struct command_line *line)
{
	const struct lysc_node *schema = node->schema;
	const char *value;

	if (schema->nodetype == LYS_LEAF) {
		value = line_argument(line, schema->name);
		return !value ||
		       !lyd_value_compare((const struct lyd_node_term *)node, value, strlen(value));
	}

	LY_LIST_FOR (lysc_node_child(node->schema), schema) {
		struct lyd_node *leaf;

		if (lysc_is_key(schema) || !line_argument(line, schema->name))
			continue;
		if (lyd_find_sibling_val(lyd_child(node), schema, NULL, 0, &leaf) ||
		    !has_values(leaf, line))
			return false;
	}
	return true;
}

static bool is_configured(struct vty *vty, const char *xpath, const struct command_line *line)
{
	const struct lyd_node *node = yang_dnode_get(vty->candidate_config->dnode, xpath);

	return node && has_values(node, line);
}

static int remove_nothing(struct vty *vty)
{
	vty_out(vty, "%% nothing is removed: \"show running-config\" has no such line\n");
	return CMD_WARNING;
}

static int remove_node(struct vty *vty, const char *xpath, const struct command_line *line)
{
	if (!is_configured(vty, xpath, line))
		return remove_nothing(vty);
	nb_cli_enqueue_change(vty, xpath, NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, NULL);
}

static int remove_from_policy(struct vty *vty, const char *child, const struct command_line *line)
{
	char xpath[XPATH_MAXLEN];

	snprintfrr(xpath, sizeof(xpath), "%s" XPATH_POLICY_PSID "/%s", VTY_CURR_XPATH, child);
	return remove_node(vty, xpath, line);
}

/* clang-format off */
DEFPY_YANG(policy_label, policy_label_cmd,
	   "[no] path-segment label ![(16-1048575)$label]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "The PSID to push under the path's last label\n"
	   "A label of the egress's local block\n")
/* clang-format on */
{
	if (no)
		return remove_from_policy(vty, "label", THIS_LINE);
	set_leaf(vty, "./label", label_str);
	return nb_cli_apply_changes(vty, "." XPATH_POLICY_PSID);
}

/* clang-format off */
DEFUN_YANG(candidate_label, candidate_label_cmd,
	   "[no$no] path-segment label (16-1048575)$label candidate-path (0-4294967295)$preference"
	   " [discriminator (0-4294967295)$discriminator] [" ORIGINATOR "] [" SEGMENT_LIST_ID "]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "The PSID to push under the path's last label\n"
	   "A label of the egress's local block\n"
	   "The PSID stands for one candidate path\n"
	   "Its preference\n"
	   "The discriminator to send (default: the preference)\n"
	   "Discriminator\n"
	   ORIGINATOR_HELP
	   SEGMENT_LIST_ID_HELP)
/* clang-format on */
{
	static const char *const leaves[] = { "./label", "./discriminator", "./originator-asn",
					      "./originator-address", "./segment-list-id" };
	const struct command_line line = { argc, argv };
	char entry[sizeof("candidate-path[preference='4294967295']")];

	snprintf(entry, sizeof(entry), "candidate-path[preference='%lu']",
		 strtoul(line_argument(&line, "preference"), NULL, 10));
	if (line_argument(&line, "no"))
		return remove_from_policy(vty, entry, &line);

	for (size_t i = 0; i < array_size(leaves); i++)
		set_leaf(vty, leaves[i], line_argument(&line, leaves[i] + strlen("./")));
	return nb_cli_apply_changes(vty, "." XPATH_POLICY_PSID "/%s", entry);
}

/* clang-format off */
#define MONITOR                                                                                    \
	"monitor [{interval (10-3600000)$interval|multiplier (1-255)$multiplier|size (1-9216)$size}]"
#define MONITOR_HELP                                                                               \
	"Probe every path that has a PSID, all the time\n"                                         \
	"The time between a path's probes (default: 1000)\n" "Milliseconds\n"                      \
	"How many lost probes in a row mean down (default: 3)\n" "Probes\n"                        \
	"Pad the probes, so that a path that cannot carry this size is down\n"                     \
	"Bytes of the IP packet\n"
/* clang-format on */

/* "parent" is the XPath of the node that has the monitor. */
static int set_monitor(struct vty *vty, const char *parent, const struct command_line *line)
{
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	/* NB_OP_MODIFY with a NULL value resets the leaf to its default. */
	nb_cli_enqueue_change(vty, "./interval", NB_OP_MODIFY, line_argument(line, "interval"));
	nb_cli_enqueue_change(vty, "./multiplier", NB_OP_MODIFY, line_argument(line, "multiplier"));
	set_leaf(vty, "./size", line_argument(line, "size"));
	return nb_cli_apply_changes(vty, "%s/monitor", parent);
}

/* clang-format off */
DEFUN_YANG(policy_monitor, policy_monitor_cmd,
	   "[no$no] path-segment " MONITOR,
	   NO_STR
	   PATH_SEGMENT_HELP
	   MONITOR_HELP)
/* clang-format on */
{
	if (line_argument(THIS_LINE, "no"))
		return remove_from_policy(vty, "monitor", THIS_LINE);
	return set_monitor(vty, "." XPATH_POLICY_PSID, THIS_LINE);
}

/* clang-format off */
DEFPY_YANG(policy_protect, policy_protect_cmd,
	   "[no] path-segment protect [{wait-to-restore (0-3600)$wait_to_restore|fallback$withdraws}]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "Keep the traffic on the most preferred path whose monitor is up\n"
	   "How long a better path must be up before the traffic returns to it (default: 30)\n"
	   "Seconds\n"
	   "Withdraw the policy while no path is up, so that its routes take the IGP's way\n")
/* clang-format on */
{
	if (no && withdraws &&
	    !yang_dnode_existsf(vty->candidate_config->dnode,
				"%s" XPATH_POLICY_PSID "/protect[fallback='true']", VTY_CURR_XPATH))
		return remove_nothing(vty);
	if (no)
		return remove_from_policy(vty, "protect", THIS_LINE);
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	nb_cli_enqueue_change(vty, "./wait-to-restore", NB_OP_MODIFY, wait_to_restore_str);
	nb_cli_enqueue_change(vty, "./fallback", NB_OP_MODIFY, withdraws ? "true" : NULL);
	return nb_cli_apply_changes(vty, "." XPATH_POLICY_PSID "/protect");
}

static void format_local_label(char xpath[XPATH_MAXLEN], const struct command_line *line)
{
	snprintf(xpath, XPATH_MAXLEN, XPATH_PATH_SEGMENT "/local-label[label='%lu']",
		 strtoul(line_argument(line, "label"), NULL, 10));
}

/* Builds the XPath from the parsed identity, so that every spelling of a line gives one key. */
static void format_binding(char xpath[XPATH_MAXLEN], const char *local_label,
			   const struct path_identity *path)
{
	struct ipaddr originator = path_identity_originator(path);
	char discriminator[sizeof("4294967295")] = "none", list_id[sizeof("4294967295")] = "none";

	if (path->scope != SCOPE_POLICY)
		snprintf(discriminator, sizeof(discriminator), "%u", path->discriminator);
	if (path->scope == SCOPE_SEGMENT_LIST)
		snprintf(list_id, sizeof(list_id), "%u", path->segment_list_id);

	snprintfrr(
		xpath, XPATH_MAXLEN,
		"%s/binding[headend='%pIA'][color='%u'][endpoint='%pIA'][discriminator='%s'][originator-asn='%u'][originator-address='%pIA'][protocol-origin='%s'][segment-list-id='%s']",
		local_label, &path->headend, path->color, &path->endpoint, discriminator,
		path->originator_asn, &originator, protocol_origin_name(path->protocol_origin),
		list_id);
}

static bool is_last_binding(struct vty *vty, const char *xpath, const struct command_line *line)
{
	const struct lyd_node *binding = yang_dnode_get(vty->candidate_config->dnode, xpath);

	return binding && has_values(binding, line) &&
	       !lyd_child_no_keys(lyd_parent(binding))->next;
}

/* clang-format off */
DEFUN_YANG(local_label, local_label_cmd,
	   "[no$no] path-segment local-label (16-1048575)$label " IDENTITY
	   " [reverse-color (0-4294967295)$reverse_color]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "Bind a PSID that ends at this router to a path\n"
	   "A label of the local block\n"
	   IDENTITY_HELP
	   "The color of this router's policy back to the headend (default: the same)\n"
	   "Color\n")
/* clang-format on */
{
	const struct command_line line = { argc, argv };
	struct arguments arguments = arguments_of_line(&line);
	char entry[XPATH_MAXLEN], binding[XPATH_MAXLEN];
	struct path_identity path;
	const char *wrong = path_identity_read(&arguments, &path);

	if (wrong)
		return refuse(vty, wrong);
	format_local_label(entry, &line);
	format_binding(binding, entry, &path);

	if (line_argument(&line, "no"))
		return remove_node(vty, is_last_binding(vty, binding, &line) ? entry : binding,
				   &line);
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	set_leaf(vty, "./reverse-color", line_argument(&line, "reverse-color"));
	return nb_cli_apply_changes(vty, "%s", binding);
}

/* clang-format off */
DEFUN_YANG(no_local_label, no_local_label_cmd,
	   "no path-segment local-label (16-1048575)$label",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "Bind a PSID that ends at this router to a path\n"
	   "A label of the local block\n")
/* clang-format on */
{
	char entry[XPATH_MAXLEN];

	format_local_label(entry, THIS_LINE);
	return remove_node(vty, entry, THIS_LINE);
}

static void format_pce_policy(char xpath[XPATH_MAXLEN], const struct command_line *line)
{
	struct ipaddr endpoint;

	str2ipaddr(line_argument(line, "endpoint"), &endpoint);
	snprintfrr(xpath, XPATH_MAXLEN,
		   XPATH_PATH_SEGMENT "/pce-policy[color='%lu'][endpoint='%pIA']",
		   strtoul(line_argument(line, "color"), NULL, 10), &endpoint);
}

/* Each line is one child of the entry, and the entry goes with its last. */
static int remove_from_pce_policy(struct vty *vty, const char *entry, const char *child,
				  const struct command_line *line)
{
	const struct lyd_node *node;
	char xpath[XPATH_MAXLEN];

	snprintfrr(xpath, sizeof(xpath), "%s/%s", entry, child);
	node = yang_dnode_get(vty->candidate_config->dnode, xpath);
	if (node && has_values(node, line) && !lyd_child_no_keys(lyd_parent(node))->next)
		return remove_node(vty, entry, line);
	return remove_node(vty, xpath, line);
}

#define PCE_POLICY_HELP PATH_SEGMENT_HELP "A policy that a PCE creates\n" POLICY_KEY_HELP

/* clang-format off */
DEFUN_YANG(pce_policy, pce_policy_cmd,
	   "[no$no] path-segment pce-policy " POLICY_KEY " ![label (16-1048575)$label]",
	   NO_STR
	   PCE_POLICY_HELP
	   "The PSID\n"
	   "A label of the egress's local block\n")
/* clang-format on */
{
	const char *label = line_argument(THIS_LINE, "label");
	char xpath[XPATH_MAXLEN];

	format_pce_policy(xpath, THIS_LINE);
	if (line_argument(THIS_LINE, "no"))
		return label ? remove_from_pce_policy(vty, xpath, "label", THIS_LINE)
			     : remove_node(vty, xpath, THIS_LINE);
	set_leaf(vty, "./label", label);
	return nb_cli_apply_changes(vty, "%s", xpath);
}

/* clang-format off */
DEFUN_YANG(pce_policy_monitor, pce_policy_monitor_cmd,
	   "[no$no] path-segment pce-policy " POLICY_KEY " " MONITOR,
	   NO_STR
	   PCE_POLICY_HELP
	   MONITOR_HELP)
/* clang-format on */
{
	char xpath[XPATH_MAXLEN];

	format_pce_policy(xpath, THIS_LINE);
	if (line_argument(THIS_LINE, "no"))
		return remove_from_pce_policy(vty, xpath, "monitor", THIS_LINE);
	return set_monitor(vty, xpath, THIS_LINE);
}

/* clang-format off */
DEFPY_YANG(headend, headend_cmd,
	   "[no] path-segment headend <A.B.C.D$headend_ipv4|X:X::X:X$headend_ipv6>",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "The headend of this router's policies, one for each family (default: the router ID)\n"
	   "IPv4 address\n"
	   "IPv6 address\n")
/* clang-format on */
{
	const char *xpath = headend_ipv4_str ? XPATH_PATH_SEGMENT "/headend-ipv4"
					     : XPATH_PATH_SEGMENT "/headend-ipv6";

	if (headend_ipv4.s_addr == INADDR_ANY && IN6_IS_ADDR_UNSPECIFIED(&headend_ipv6))
		return refuse(vty, "a headend address names one router, so it cannot be zero");
	if (no)
		return remove_node(vty, xpath, THIS_LINE);
	set_leaf(vty, xpath, headend_ipv4_str ?: headend_ipv6_str);
	return nb_cli_apply_changes(vty, NULL);
}

/* clang-format off */
DEFPY_YANG(local_block, local_block_cmd,
	   "[no] path-segment local-block ![(16-1048575)$start_label (16-1048575)$end_label]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "Where local PSIDs come from: the IGP's SRLB (default: 15000 15999)\n"
	   "The lowest label\n"
	   "The highest label\n")
/* clang-format on */
{
	if (no && !is_configured(vty, XPATH_PATH_SEGMENT "/local-block", THIS_LINE))
		return remove_nothing(vty);
	if (start_label > end_label)
		return refuse(vty, "the block's low label comes first; swap the two");
	nb_cli_enqueue_change(vty, "./start-label", NB_OP_MODIFY, no ? NULL : start_label_str);
	nb_cli_enqueue_change(vty, "./end-label", NB_OP_MODIFY, no ? NULL : end_label_str);
	return nb_cli_apply_changes(vty, XPATH_PATH_SEGMENT "/local-block");
}

/* clang-format off */
DEFPY_YANG(max_sid_depth, max_sid_depth_cmd,
	   "[no] path-segment max-sid-depth ![(1-16)$max_sid_depth]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "The deepest stack, PSID included (default: 16)\n"
	   "Labels\n")
/* clang-format on */
{
	if (no && !is_configured(vty, XPATH_PATH_SEGMENT, THIS_LINE))
		return remove_nothing(vty);
	nb_cli_enqueue_change(vty, "./max-sid-depth", NB_OP_MODIFY, no ? NULL : max_sid_depth_str);
	return nb_cli_apply_changes(vty, XPATH_PATH_SEGMENT);
}

/* clang-format off */
DEFPY_YANG(hold_time, hold_time_cmd,
	   "[no] path-segment hold-time ![(1-86400)$hold_time]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "How long local PSIDs are still popped while pathd is down (default: 300)\n"
	   "Seconds\n")
/* clang-format on */
{
	if (no && !is_configured(vty, XPATH_PATH_SEGMENT, THIS_LINE))
		return remove_nothing(vty);
	nb_cli_enqueue_change(vty, "./hold-time", NB_OP_MODIFY, no ? NULL : hold_time_str);
	return nb_cli_apply_changes(vty, XPATH_PATH_SEGMENT);
}

/* clang-format off */
DEFPY_YANG(responder_shutdown, responder_shutdown_cmd,
	   "[no] lsp-ping responder shutdown",
	   NO_STR
	   RESPONDER_HELP
	   "Answer nothing\n")
/* clang-format on */
{
	set_leaf(vty, "./shutdown", no ? "false" : "true");
	return nb_cli_apply_changes(vty, XPATH_RESPONDER);
}

/* clang-format off */
DEFPY_YANG(responder_rate_limit, responder_rate_limit_cmd,
	   "[no] lsp-ping responder rate-limit ![(1-1000000)$rate_limit]",
	   NO_STR
	   RESPONDER_HELP
	   "The most replies, errors included (default: 1000)\n"
	   "Replies a second\n")
/* clang-format on */
{
	if (no && !is_configured(vty, XPATH_RESPONDER, THIS_LINE))
		return remove_nothing(vty);
	nb_cli_enqueue_change(vty, "./rate-limit", NB_OP_MODIFY, no ? NULL : rate_limit_str);
	return nb_cli_apply_changes(vty, XPATH_RESPONDER);
}

/* clang-format off */
DEFPY_YANG(responder_allow_prefix, responder_allow_prefix_cmd,
	   "[no] lsp-ping responder allow <A.B.C.D/M|X:X::X:X/M>$prefix",
	   NO_STR
	   RESPONDER_HELP
	   "Answer only these sources (default: all)\n"
	   "IPv4 prefix\n"
	   "IPv6 prefix\n")
/* clang-format on */
{
	char xpath[XPATH_MAXLEN];
	struct prefix network;

	prefix_copy(&network, prefix);
	apply_mask(&network);
	snprintfrr(xpath, sizeof(xpath), XPATH_RESPONDER "/allow[.='%pFX']", &network);
	if (no)
		return remove_node(vty, xpath, THIS_LINE);
	nb_cli_enqueue_change(vty, xpath, NB_OP_CREATE, NULL);
	return nb_cli_apply_changes(vty, NULL);
}

void config_commands_install(void)
{
	install_element(SR_POLICY_NODE, &policy_label_cmd);
	install_element(SR_POLICY_NODE, &candidate_label_cmd);
	install_element(SR_POLICY_NODE, &policy_monitor_cmd);
	install_element(SR_POLICY_NODE, &policy_protect_cmd);

	install_element(SR_TRAFFIC_ENG_NODE, &local_label_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &no_local_label_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_monitor_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &headend_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &local_block_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &max_sid_depth_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &hold_time_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &responder_shutdown_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &responder_rate_limit_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &responder_allow_prefix_cmd);
}
