// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands under "traffic-eng", apart from those for a PCE's policies. */

#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/northbound_cli.h"

#include "pathd_psid/cli/commands.h"
#include "pathd_psid/cli/config_edit.h"
#include "pathd_psid/northbound/nodes.h"
#include "pathd_psid/view/reflector_view.h"
#include "pathd_psid/view/text.h"
#include "pathd_psid/view/warnings.h"

#include "pathd_psid/cli/config_commands_clippy.c"

#define RESPONDER_HELP LSP_PING_HELP "What answers on UDP port 3503\n"

static const struct view_sources *sources;

static void format_local_label(char xpath[XPATH_MAXLEN], const struct command_line *line)
{
	snprintf(xpath, XPATH_MAXLEN, XPATH_PATH_SEGMENT "/local-label[label='%lu']",
		 strtoul(line_argument(line, "label"), NULL, 10));
}

static bool has_more_bindings(const struct lyd_node *entry, int than)
{
	const struct lyd_node *binding = lyd_child_no_keys(entry);

	for (; binding && than; than--)
		binding = binding->next;
	return binding;
}

/* One line stands for both forms of a binding, so both go. The label goes with its last binding. */
static int remove_binding(struct vty *vty, const char *entry, const struct path_identity *path,
			  const struct command_line *line)
{
	const struct lyd_node *config = vty->candidate_config->dnode;
	const struct lyd_node *long_form, *short_form = NULL;
	char long_xpath[XPATH_MAXLEN], short_xpath[XPATH_MAXLEN];

	format_binding(long_xpath, entry, path);
	format_short_binding(short_xpath, entry, path);
	long_form = yang_dnode_get(config, long_xpath);
	if (path->scope == SCOPE_POLICY)
		short_form = yang_dnode_get(config, short_xpath);

	if (long_form ? !has_values(long_form, line)
		      : !short_form || line_argument(line, "reverse-color"))
		return remove_nothing(vty);
	if (!has_more_bindings(lyd_parent(long_form ?: short_form), !!long_form + !!short_form))
		return remove_node(vty, entry, line);

	if (long_form)
		nb_cli_enqueue_change(vty, long_xpath, NB_OP_DESTROY, NULL);
	if (short_form)
		nb_cli_enqueue_change(vty, short_xpath, NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, NULL);
}

/* A reload may have removed the other line a moment ago, without a commit yet. */
static const struct psid_binding *find_rival(struct vty *vty, const struct local_label *local,
					     const char *entry, const struct path_identity *path)
{
	const struct psid_binding *other = NULL;

	while (local && (other = local_label_next_binding(local, other)))
		if (!path_identity_equal(&other->path, path) &&
		    !paths_may_share_label(&other->path, path))
			return yang_dnode_exists(vty->candidate_config->dnode, entry) ? other
										      : NULL;
	return NULL;
}

/* These are only warnings, because a file that has such a line must still load. */
static void warn_of_binding(struct vty *vty, mpls_label_t label, const char *entry,
			    const struct path_identity *path)
{
	struct local_label *local = bindings_find(engine_bindings(sources->engine), label);
	const struct psid_binding *rival = find_rival(vty, local, entry, path);
	struct label_query query = { local };
	char text[IDENTITY_TEXT_SIZE];

	if (egress_srgb_has(sources->egress, label))
		vty_out(vty, "%% %s\n", LABEL_IS_IN_SRGB);
	if (!is_unicast_source(&path->headend))
		vty_out(vty, "%% " HEADEND_IS_NO_ROUTER "\n", &path->headend);
	if (rival)
		vty_out(vty,
			"%% label %u is bound already, to %s. Pings to it now fail for both paths, and protection moves their traffic; remove this line, and take another label\n",
			label, identity_text(&rival->path, text));
	if (local && local_label_status(local)->is_offered)
		engine_read_labels(sources->engine, &query, 1);
	if (query.is_leased)
		vty_out(vty,
			"%% label %u was handed out to %s, which gets another label of the auto-block\n",
			label, identity_text(&query.lease.path, text));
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
	if (line_argument(&line, "no"))
		return remove_binding(vty, entry, &path, &line);

	warn_of_binding(vty, strtoul(line_argument(&line, "label"), NULL, 10), entry, &path);
	format_binding(binding, entry, &path);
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
	struct ipaddr address;

	if (headend_ipv4.s_addr == INADDR_ANY && IN6_IS_ADDR_UNSPECIFIED(&headend_ipv6))
		return refuse(vty, "a headend address names one router, so it cannot be zero");
	if (no)
		return remove_node(vty, xpath, THIS_LINE);
	str2ipaddr(headend_ipv4_str ?: headend_ipv6_str, &address);
	if (!is_unicast_source(&address))
		vty_out(vty, "%% " HEADEND_IS_NO_ROUTER "\n", &address);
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
DEFPY_YANG(auto_block, auto_block_cmd,
	   "[no] path-segment auto-block ![(16-1048575)$start_label (16-1048575)$end_label]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "The PSIDs that this router hands out to the headends that ask for one\n"
	   "The lowest label\n"
	   "The highest label\n")
/* clang-format on */
{
	if (no)
		return remove_node(vty, XPATH_PATH_SEGMENT "/auto-block", THIS_LINE);
	if (start_label > end_label)
		return refuse(vty, "the block's low label comes first; swap the two");
	if (end_label - start_label >= AUTO_BLOCK_SIZE_MAX)
		return refuse(vty, "an auto-block has at most 65536 labels; make it smaller");
	if (egress_srgb_overlaps(sources->egress, start_label, end_label))
		vty_out(vty,
			"%% the block overlaps the IGP's global block (SRGB), where any router's prefix SID may take a label and its traffic; take the top of the SRLB\n");
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	set_leaf(vty, "./start-label", start_label_str);
	set_leaf(vty, "./end-label", end_label_str);
	return nb_cli_apply_changes(vty, XPATH_PATH_SEGMENT "/auto-block");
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
DEFPY_YANG(merge_duplicates, merge_duplicates_cmd,
	   "[no] path-segment merge-duplicates",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "Keep one copy of each packet that a headend sends over two paths\n")
/* clang-format on */
{
	if (no)
		return remove_node(vty, XPATH_PATH_SEGMENT "/merge-duplicates", THIS_LINE);
	nb_cli_enqueue_change(vty, "./merge-duplicates", NB_OP_CREATE, NULL);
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

/* If the reflector cannot run yet, the line is kept, because its port is tried again. */
static int start_reflector(struct vty *vty, enum reflector_protocol protocol, const char *xpath)
{
	int status = nb_cli_apply_changes(vty, "%s", xpath);
	const char *cause = NULL;

	if (!vty->pending_commit && frr_get_cli_mode() == FRR_CLI_CLASSIC)
		cause = view_reflector(sources, protocol).cause;
	if (cause)
		vty_out(vty, "%% %s\n", cause);
	return status;
}

/* clang-format off */
DEFPY_YANG(stamp_reflector, stamp_reflector_cmd,
	   "[no] stamp reflector [port (1-65535)]",
	   NO_STR
	   "Measurement of loss and delay (RFC 8762)\n"
	   "Answer test packets\n"
	   "The UDP port to answer on (default: 862)\n"
	   "Port\n")
/* clang-format on */
{
	if (no)
		return remove_node(vty, XPATH_STAMP "/reflector", THIS_LINE);
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	nb_cli_enqueue_change(vty, "./port", NB_OP_MODIFY, port_str);
	return start_reflector(vty, REFLECTOR_STAMP, XPATH_STAMP "/reflector");
}

/* clang-format off */
DEFPY_YANG(sbfd_reflector, sbfd_reflector_cmd,
	   "[no] sbfd reflector [discriminator (1-4294967295)]",
	   NO_STR
	   "Seamless BFD (RFC 7880)\n"
	   "Answer the packets of other routers' monitors\n"
	   "This router's discriminator (default: the router ID as a number)\n"
	   "Discriminator\n")
/* clang-format on */
{
	if (no)
		return remove_node(vty, XPATH_SBFD "/reflector", THIS_LINE);
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	set_leaf(vty, "./discriminator", discriminator_str);
	return start_reflector(vty, REFLECTOR_SBFD, XPATH_SBFD "/reflector");
}

void config_commands_install(const struct view_sources *new_sources)
{
	sources = new_sources;
	install_element(SR_TRAFFIC_ENG_NODE, &local_label_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &no_local_label_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &headend_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &local_block_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &auto_block_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &max_sid_depth_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &hold_time_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &merge_duplicates_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &responder_shutdown_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &responder_rate_limit_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &responder_allow_prefix_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &stamp_reflector_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &sbfd_reflector_cmd);
}
