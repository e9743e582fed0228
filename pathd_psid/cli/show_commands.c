// SPDX-License-Identifier: GPL-2.0-or-later
/* The show, clear and debug commands. */

#include <zebra.h>

#include "pathd_psid/base/debug.h"
#include "pathd_psid/cli/command_line.h"
#include "pathd_psid/cli/commands.h"
#include "pathd_psid/cli/egress_config.h"
#include "pathd_psid/cli/history_text.h"
#include "pathd_psid/cli/json.h"
#include "pathd_psid/cli/measure_text.h"
#include "pathd_psid/cli/path_table.h"
#include "pathd_psid/cli/show_text.h"

#include "pathd_psid/cli/show_commands_clippy.c"

#define SR_TE_HELP "SR-TE info\n"

static const struct view_sources *sources;
static struct egress *egress;

static struct path_filter filter_of(const struct command_line *line)
{
	const char *color = line_argument(line, "color"),
		   *endpoint = line_argument(line, "endpoint");
	struct path_filter filter = {
		.has_color = color,
		.color = color ? strtoul(color, NULL, 10) : 0,
		.policy_name = line_argument(line, "policy-name"),
		.only_problems = line_argument(line, "problems"),
	};

	if (endpoint)
		str2ipaddr(endpoint, &filter.endpoint);
	return filter;
}

static const char *why_no_path_is_shown(const struct path_filter *filter)
{
	if (filter->has_color || !IS_IPADDR_NONE(&filter->endpoint) || filter->policy_name)
		return "No path matches.";
	return filter->only_problems ? "No path has a problem." : "No policy has a PSID.";
}

/* clang-format off */
#define KEY_FILTERS "color (0-4294967295)$color|endpoint <A.B.C.D|X:X::X:X>$endpoint"
#define KEY_FILTERS_HELP                                                                           \
	"Only the policies of one color\n" "Color\n"                                               \
	"Only the policies toward one endpoint\n" "IPv4 address\n" "IPv6 address\n"

DEFUN(show_paths, show_paths_cmd,
      "show sr-te path-segment [{" KEY_FILTERS "|policy NAME$policy_name|problems$problems"
      "|detail$detail}] [json$json]",
      SHOW_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      KEY_FILTERS_HELP
      "Only the policies of one name\n" "Name\n"
      "Only the paths that are not up, are degraded, or have a warning\n"
      "With what is sent, and the monitor's figures\n"
      JSON_STR)
/* clang-format on */
{
	const struct path_filter filter = filter_of(THIS_LINE);
	struct paths_view view = view_paths(sources, &filter);

	if (line_argument(THIS_LINE, "json"))
		vty_json(vty, json_of_view(paths_fields, &view));
	else if (!view.paths)
		vty_out(vty, "%s\n", why_no_path_is_shown(&filter));
	else if (line_argument(THIS_LINE, "detail"))
		show_path_details(vty, &view);
	else
		show_path_table(vty, &view);
	paths_view_free(&view);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFUN(show_history, show_history_cmd,
      "show sr-te path-segment history [{" KEY_FILTERS "}] [json$json]",
      SHOW_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "When each path was down or degraded, and the recent periods\n"
      KEY_FILTERS_HELP
      JSON_STR)
/* clang-format on */
{
	const struct path_filter filter = filter_of(THIS_LINE);
	struct history_view view = view_history(sources, &filter);

	if (line_argument(THIS_LINE, "json"))
		vty_json(vty, json_of_view(history_fields, &view));
	else
		show_history_text(vty, &view,
				  filter.has_color && !IS_IPADDR_NONE(&filter.endpoint));
	history_view_free(&view);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(show_local_labels, show_local_labels_cmd,
      "show sr-te path-segment local [(16-1048575)$label] [json$json]",
      SHOW_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "Those that end at this router\n"
      "Only this label\n"
      JSON_STR)
/* clang-format on */
{
	struct labels_view view = view_labels(sources, label_str ? label : MPLS_LABEL_NONE);

	if (json)
		vty_json(vty, json_of_view(labels_fields, &view));
	else
		show_labels_text(vty, &view);
	labels_view_free(&view);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(show_forwarding, show_forwarding_cmd,
      "show sr-te path-segment forwarding [json$json]",
      SHOW_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "How each link pops them, and the labels that are held\n"
      JSON_STR)
/* clang-format on */
{
	struct forwarding_view view = view_forwarding(sources);

	if (json)
		vty_json(vty, json_of_view(forwarding_fields, &view));
	else
		show_forwarding_text(vty, &view);
	forwarding_view_free(&view);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(show_egress_config, show_egress_config_cmd,
      "show sr-te path-segment egress-config [<A.B.C.D|X:X::X:X>$endpoint]",
      SHOW_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "The lines to paste on each egress\n"
      "Only for this IPv4 endpoint\n"
      "Only for this IPv6 endpoint\n")
/* clang-format on */
{
	struct ipaddr only = {};

	if (endpoint_str)
		str2ipaddr(endpoint_str, &only);
	show_egress_lines(vty, sources->context, &only);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(show_lsp_ping, show_lsp_ping_cmd,
      "show sr-te lsp-ping [json$json]",
      SHOW_STR
      SR_TE_HELP
      LSP_PING_HELP
      JSON_STR)
/* clang-format on */
{
	struct lsp_ping_view view = view_lsp_ping(sources);

	if (json)
		vty_json(vty, json_of_view(lsp_ping_fields(), &view));
	else
		show_lsp_ping_text(vty, &view);
	lsp_ping_view_free(&view);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(show_reflector, show_reflector_cmd,
      "show sr-te <stamp|sbfd$sbfd> [json$json]",
      SHOW_STR
      SR_TE_HELP
      "The reflector that answers measurements of loss and delay\n"
      "The reflector that answers Seamless BFD\n"
      JSON_STR)
/* clang-format on */
{
	enum reflector_protocol protocol = sbfd ? REFLECTOR_SBFD : REFLECTOR_STAMP;
	struct reflector_view view = view_reflector(sources, protocol);

	if (json)
		vty_json(vty, json_of_view(sbfd ? sbfd_reflector_fields : stamp_reflector_fields,
					   &view));
	else
		show_reflector_text(vty, protocol, &view);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(clear_statistics, clear_statistics_cmd,
      "clear sr-te lsp-ping statistics",
      CLEAR_STR
      SR_TE_HELP
      LSP_PING_HELP
      "The counters of the responder, the initiator and the reflectors\n")
/* clang-format on */
{
	engine_clear_counters(sources->engine);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(clear_counters, clear_counters_cmd,
      "clear sr-te path-segment counters",
      CLEAR_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "The counters and the last mismatch of each local label, and the measured totals\n")
/* clang-format on */
{
	egress_clear_counters(egress);
	measurements_clear(sources->context);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(clear_held_labels, clear_held_labels_cmd,
      "clear sr-te path-segment held-labels",
      CLEAR_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "Stop popping the labels that are no longer configured, and so drop their traffic\n")
/* clang-format on */
{
	egress_release_held(egress);
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(debug_lsp_ping, debug_lsp_ping_cmd,
      "[no] debug pathd lsp-ping",
      NO_STR
      DEBUG_STR
      "path debugging\n"
      "Each request's verdict, and each probe's result\n")
/* clang-format on */
{
	DEBUG_MODE_SET(&psid_debug, DEBUG_NODE2MODE(vty->node), !no);
	return CMD_SUCCESS;
}

void show_commands_install(const struct view_sources *new_sources, struct egress *new_egress)
{
	sources = new_sources;
	egress = new_egress;

	install_element(VIEW_NODE, &show_paths_cmd);
	install_element(VIEW_NODE, &show_history_cmd);
	install_element(VIEW_NODE, &show_local_labels_cmd);
	install_element(VIEW_NODE, &show_forwarding_cmd);
	install_element(VIEW_NODE, &show_egress_config_cmd);
	install_element(VIEW_NODE, &show_lsp_ping_cmd);
	install_element(VIEW_NODE, &show_reflector_cmd);
	install_element(ENABLE_NODE, &clear_statistics_cmd);
	install_element(ENABLE_NODE, &clear_counters_cmd);
	install_element(ENABLE_NODE, &clear_held_labels_cmd);
	install_element(ENABLE_NODE, &debug_lsp_ping_cmd);
	install_element(CONFIG_NODE, &debug_lsp_ping_cmd);
}
