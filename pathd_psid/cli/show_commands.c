// SPDX-License-Identifier: GPL-2.0-or-later
/* show, clear and debug. */

#include <zebra.h>

#include "pathd_psid/base/label_table.h"
#include "pathd_psid/cli/cli.h"
#include "pathd_psid/cli/show_text.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/view/text.h"
#include "pathd_psid/view/view.h"

#include "pathd_psid/cli/show_commands_clippy.c"

#define SR_TE_HELP "SR-TE info\n"

static int show_json_list(struct vty *vty, const char *key, struct json_object *array)
{
	struct json_object *json = json_object_new_object();

	json_object_object_add(json, key, array);
	return vty_json(vty, json);
}

/* clang-format off */
DEFPY(show_paths, show_paths_cmd,
      "show sr-te path-segment [detail$detail] [json$json]",
      SHOW_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "With what is sent, and the monitor's figures\n"
      JSON_STR)
/* clang-format on */
{
	if (json)
		return show_json_list(vty, "paths", view_paths());
	show_paths_text(vty, view_paths(), detail);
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
	struct json_object *labels = json_object_new_array();
	struct local_label *local;

	if (!label)
		for_each_local_label (psid.bindings, local)
			json_object_array_add(labels, view_local_label(local));
	else if ((local = bindings_find(psid.bindings, label)))
		json_object_array_add(labels, view_local_label(local));

	if (json)
		return show_json_list(vty, "localLabels", labels);
	show_local_labels_text(vty, labels);
	return CMD_SUCCESS;
}

struct egress_config {
	struct vty *vty;
	/* IPADDR_NONE: every endpoint. */
	struct ipaddr only;
	/* The path of the last line; its endpoint is IPADDR_NONE before the first. */
	struct psid_path previous;
	/* Of struct policy_key: the policy that each label was last printed for. */
	struct label_table printed;
};

/* An egress that is given both lines pops the label for neither. */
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

	if (path->fault == PATH_OVERRIDDEN || path->fault == PATH_FROM_PCE ||
	    path->fault == PATH_NOT_FROM_PCE ||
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
	struct egress_config config = { .vty = vty,
					.printed.slot_size = sizeof(struct policy_key) };

	if (endpoint_str)
		str2ipaddr(endpoint_str, &config.only);
	path_visit_all(show_egress_line, &config);
	label_table_clear(&config.printed);
	end_egress_block(&config);
	if (IS_IPADDR_NONE(&config.previous.identity.endpoint))
		vty_out(vty, "! No policy%s has a PSID.\n",
			endpoint_str ? " to that endpoint" : "");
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
	if (json)
		return vty_json(vty, view_lsp_ping());
	show_lsp_ping_text(vty, view_lsp_ping());
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(clear_statistics, clear_statistics_cmd,
      "clear sr-te lsp-ping statistics",
      CLEAR_STR
      SR_TE_HELP
      LSP_PING_HELP
      "The responder's and the initiator's counters\n")
/* clang-format on */
{
	packet_loop_clear_counters();
	return CMD_SUCCESS;
}

/* clang-format off */
DEFPY(clear_counters, clear_counters_cmd,
      "clear sr-te path-segment counters",
      CLEAR_STR
      SR_TE_HELP
      PATH_SEGMENT_HELP
      "The counters and the last mismatch of each local label\n")
/* clang-format on */
{
	egress_clear_counters();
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

void show_commands_install(void)
{
	install_element(VIEW_NODE, &show_paths_cmd);
	install_element(VIEW_NODE, &show_local_labels_cmd);
	install_element(VIEW_NODE, &show_egress_config_cmd);
	install_element(VIEW_NODE, &show_lsp_ping_cmd);
	install_element(ENABLE_NODE, &clear_statistics_cmd);
	install_element(ENABLE_NODE, &clear_counters_cmd);
	install_element(ENABLE_NODE, &debug_lsp_ping_cmd);
	install_element(CONFIG_NODE, &debug_lsp_ping_cmd);
}
