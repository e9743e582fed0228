// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration commands for policies: a configured one, a PCE's, and the defaults for all. */

#include <zebra.h>

#include "lib/northbound_cli.h"

#include "pathd_psid/cli/commands.h"
#include "pathd_psid/cli/config_edit.h"
#include "pathd_psid/northbound/nodes.h"

#include "pathd_psid/cli/policy_commands_clippy.c"

static int remove_from_policy(struct vty *vty, const char *child, const struct command_line *line)
{
	char xpath[XPATH_MAXLEN];

	snprintfrr(xpath, sizeof(xpath), "%s" XPATH_POLICY_PSID "/%s", VTY_CURR_XPATH, child);
	return remove_node(vty, xpath, line);
}

/* "parent" is the XPath of the node that has the line. */
typedef int line_setter(struct vty *vty, const char *parent, const struct command_line *line);

static int edit_policy(struct vty *vty, const char *child, line_setter *set,
		       const struct command_line *line)
{
	if (line_argument(line, "no"))
		return remove_from_policy(vty, child, line);
	return set(vty, "." XPATH_POLICY_PSID, line);
}

#define LABEL_HELP "The PSID to push under the path's last label\n"

/* clang-format off */
DEFPY_YANG(policy_label, policy_label_cmd,
	   "[no] path-segment label ![(16-1048575)$label]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   LABEL_HELP
	   "A label of the egress's local block\n")
/* clang-format on */
{
	if (no && !label_str &&
	    !yang_dnode_existsf(vty->candidate_config->dnode, "%s" XPATH_POLICY_PSID "/label",
				VTY_CURR_XPATH))
		return remove_from_policy(vty, "auto-label", THIS_LINE);
	if (no)
		return remove_from_policy(vty, "label", THIS_LINE);
	set_leaf(vty, "./label", label_str);
	return nb_cli_apply_changes(vty, "." XPATH_POLICY_PSID);
}

#define AUTO_HELP	     "The egress hands one out for each candidate path\n"
#define IGNORE_DEFAULTS_HELP "Apply no \"path-segment default\" line to the policy\n"

static int set_auto_label(struct vty *vty, const char *parent, const struct command_line *line)
{
	nb_cli_enqueue_change(vty, "./auto-label", NB_OP_CREATE, NULL);
	return nb_cli_apply_changes(vty, "%s", parent);
}

static int set_ignore_defaults(struct vty *vty, const char *parent, const struct command_line *line)
{
	nb_cli_enqueue_change(vty, "./ignore-defaults", NB_OP_CREATE, NULL);
	return nb_cli_apply_changes(vty, "%s", parent);
}

/* clang-format off */
DEFUN_YANG(policy_auto_label, policy_auto_label_cmd,
	   "[no$no] path-segment label auto",
	   NO_STR
	   PATH_SEGMENT_HELP
	   LABEL_HELP
	   AUTO_HELP)
/* clang-format on */
{
	return edit_policy(vty, "auto-label", set_auto_label, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(policy_ignore_defaults, policy_ignore_defaults_cmd,
	   "[no$no] path-segment ignore-defaults",
	   NO_STR
	   PATH_SEGMENT_HELP
	   IGNORE_DEFAULTS_HELP)
/* clang-format on */
{
	return edit_policy(vty, "ignore-defaults", set_ignore_defaults, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(candidate_label, candidate_label_cmd,
	   "[no$no] path-segment label (16-1048575)$label candidate-path (0-4294967295)$preference"
	   " [discriminator (0-4294967295)$discriminator] [" ORIGINATOR "] [" SEGMENT_LIST_ID "]",
	   NO_STR
	   PATH_SEGMENT_HELP
	   LABEL_HELP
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
#define TRAFFIC_CLASS "traffic-class (0-7)$traffic_class"
#define TRAFFIC_CLASS_HELP "The traffic class of the labels, and the IP precedence (default: 0)\n" "Class\n"

#define MONITOR                                                                                    \
	"monitor [{interval (10-3600000)$interval|multiplier (1-255)$multiplier|size (1-9216)$size" \
	"|" TRAFFIC_CLASS "|method <lsp-ping$method|sbfd$method"                                   \
	" [discriminator (1-4294967295)$discriminator]|loopback$method>}]"
#define MONITOR_HELP                                                                               \
	"Probe the policy's paths, all the time\n"                                                 \
	"The time between a path's probes (default: 1000)\n" "Milliseconds\n"                      \
	"How many lost probes in a row mean down (default: 3)\n" "Probes\n"                        \
	"Pad the probes, so that a path that cannot carry this size is down\n"                     \
	"Bytes of the IP packet; with its labels, it must fit the path's MTU\n"                    \
	TRAFFIC_CLASS_HELP                                                                         \
	"Probe the paths that have no PSID too\n"                                                  \
	"By LSP ping, for the PSID or else for the endpoint\n"                                     \
	"By Seamless BFD (RFC 7880)\n"                                                             \
	"The far end's discriminator (default: the IPv4 endpoint as a number)\n" "Discriminator\n" \
	"By a packet that the far end only forwards back\n"
/* clang-format on */

static int set_monitor(struct vty *vty, const char *parent, const struct command_line *line)
{
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	/* NB_OP_MODIFY with a NULL value resets the leaf to its default. */
	nb_cli_enqueue_change(vty, "./interval", NB_OP_MODIFY, line_argument(line, "interval"));
	nb_cli_enqueue_change(vty, "./multiplier", NB_OP_MODIFY, line_argument(line, "multiplier"));
	set_leaf(vty, "./size", line_argument(line, "size"));
	nb_cli_enqueue_change(vty, "./traffic-class", NB_OP_MODIFY,
			      line_argument(line, "traffic-class"));
	set_leaf(vty, "./method", line_argument(line, "method"));
	set_leaf(vty, "./discriminator", line_argument(line, "discriminator"));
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
	return edit_policy(vty, "monitor", set_monitor, THIS_LINE);
}

/* clang-format off */
#define PROTECT "protect [{wait-to-restore (0-3600)$wait_to_restore|fallback$fallback|duplicate$duplicate}]"
#define PROTECT_HELP                                                                               \
	"Keep the traffic on the most preferred path whose monitor is up\n"                        \
	"How long a better path must be up before the traffic returns to it (default: 30)\n"       \
	"Seconds\n"                                                                                \
	"Withdraw the policy while no path is up, so that its routes take the IGP's way\n"        \
	"Send each packet over the two best paths, if the egress has \"merge-duplicates\"\n"
/* clang-format on */

static int set_protect(struct vty *vty, const char *parent, const struct command_line *line)
{
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	nb_cli_enqueue_change(vty, "./wait-to-restore", NB_OP_MODIFY,
			      line_argument(line, "wait-to-restore"));
	nb_cli_enqueue_change(vty, "./fallback", NB_OP_MODIFY,
			      line_argument(line, "fallback") ? "true" : NULL);
	nb_cli_enqueue_change(vty, "./duplicate", NB_OP_MODIFY,
			      line_argument(line, "duplicate") ? "true" : NULL);
	return nb_cli_apply_changes(vty, "%s/protect", parent);
}

/* clang-format off */
DEFUN_YANG(policy_protect, policy_protect_cmd,
	   "[no$no] path-segment " PROTECT,
	   NO_STR
	   PATH_SEGMENT_HELP
	   PROTECT_HELP)
/* clang-format on */
{
	return edit_policy(vty, "protect", set_protect, THIS_LINE);
}

/* clang-format off */
#define MEASURE                                                                                    \
	"measure [{interval (10-3600000)$interval|port (1-65535)$port|trust-counter$trust_counter" \
	"|" TRAFFIC_CLASS "|period (1-3600)$period|max-loss PERCENT$max_loss"                      \
	"|max-delay (1-60000)$max_delay}]"
#define MEASURE_HELP                                                                               \
	"Measure the loss and the delay of the policy's paths, by STAMP\n"                         \
	"The time between a path's test packets (default: 1000)\n" "Milliseconds\n"                \
	"The UDP port of the egress's reflector (default: 862)\n" "Port\n"                         \
	"Take the count of another maker's reflector for that of the PSID's packets\n"             \
	TRAFFIC_CLASS_HELP                                                                         \
	"Mark the traffic, to get the exact loss of each period while it flows\n" "Seconds\n"      \
	"A path that loses more in a period is degraded\n" "A percentage, such as 0.5\n"           \
	"A path whose round trip takes longer is degraded\n" "Milliseconds\n"
/* clang-format on */

#define DIGITS		  "0123456789"
#define MAX_LOSS_DECIMALS 4

/* libyang would refuse the same, but in words that do not tell the operator what to type. */
static bool is_percentage(const char *text)
{
	const char *point = text + strspn(text, DIGITS);
	size_t decimals = *point == '.' ? strspn(point + 1, DIGITS) : 0;
	const char *end = decimals ? point + 1 + decimals : point;

	return point > text && !*end && decimals <= MAX_LOSS_DECIMALS && strtod(text, NULL) <= 100;
}

static int set_measure(struct vty *vty, const char *parent, const struct command_line *line)
{
	const char *max_loss = line_argument(line, "max-loss");

	if (max_loss && !is_percentage(max_loss))
		return refuse(
			vty,
			"\"max-loss\" takes a number from 0 to 100 with a point and at most four decimals, such as 0.5, and no percent sign");
	if (max_loss && !line_argument(line, "period"))
		return refuse(
			vty,
			"\"max-loss\" judges the loss of each period; add \"period SECONDS\" to the line");

	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	nb_cli_enqueue_change(vty, "./interval", NB_OP_MODIFY, line_argument(line, "interval"));
	nb_cli_enqueue_change(vty, "./port", NB_OP_MODIFY, line_argument(line, "port"));
	nb_cli_enqueue_change(vty, "./trust-counter", NB_OP_MODIFY,
			      line_argument(line, "trust-counter") ? "true" : NULL);
	nb_cli_enqueue_change(vty, "./traffic-class", NB_OP_MODIFY,
			      line_argument(line, "traffic-class"));
	set_leaf(vty, "./period", line_argument(line, "period"));
	set_leaf(vty, "./max-loss", max_loss);
	set_leaf(vty, "./max-delay", line_argument(line, "max-delay"));
	return nb_cli_apply_changes(vty, "%s/measure", parent);
}

/* clang-format off */
DEFUN_YANG(policy_measure, policy_measure_cmd,
	   "[no$no] path-segment " MEASURE,
	   NO_STR
	   PATH_SEGMENT_HELP
	   MEASURE_HELP)
/* clang-format on */
{
	return edit_policy(vty, "measure", set_measure, THIS_LINE);
}

/* clang-format off */
#define RETURN_LABELS "return-labels LABELS$labels candidate-path (0-4294967295)$preference"
#define RETURN_LABELS_HELP                                                                         \
	"The labels that the far end pushes on a path's replies and reflections\n"                 \
	"Labels from the top down, such as 16003/16001\n"                                          \
	"The path\n" "Its preference\n"
/* clang-format on */

#define RETURN_ENTRY_SIZE sizeof("return-labels[preference='4294967295']")

static const char *return_entry(char entry[RETURN_ENTRY_SIZE], const struct command_line *line)
{
	snprintf(entry, RETURN_ENTRY_SIZE, "return-labels[preference='%lu']",
		 strtoul(line_argument(line, "preference"), NULL, 10));
	return entry;
}

static int set_return_labels(struct vty *vty, const char *parent, const struct command_line *line)
{
	char entry[RETURN_ENTRY_SIZE], text[LABEL_LIST_TEXT_SIZE];
	struct label_list labels;

	if (!label_list_parse(line_argument(line, "labels"), &labels))
		return refuse(vty, LABEL_LIST_FORM);
	set_leaf(vty, "./labels", label_list_format(&labels, text));
	return nb_cli_apply_changes(vty, "%s/%s", parent, return_entry(entry, line));
}

/* clang-format off */
DEFUN_YANG(policy_return_labels, policy_return_labels_cmd,
	   "[no$no] path-segment " RETURN_LABELS,
	   NO_STR
	   PATH_SEGMENT_HELP
	   RETURN_LABELS_HELP)
/* clang-format on */
{
	char entry[RETURN_ENTRY_SIZE];

	return edit_policy(vty, return_entry(entry, THIS_LINE), set_return_labels, THIS_LINE);
}

/* clang-format off */
DEFPY_YANG(policy_drain, policy_drain_cmd,
	   "[no] path-segment drain candidate-path (0-4294967295)$preference",
	   NO_STR
	   PATH_SEGMENT_HELP
	   "Take a protected policy's traffic off a path, which is still probed\n"
	   "The path\n"
	   "Its preference\n")
/* clang-format on */
{
	char entry[sizeof("drain[.='4294967295']")];

	snprintf(entry, sizeof(entry), "drain[.='%u']", (uint32_t)preference);
	if (no)
		return remove_from_policy(vty, entry, THIS_LINE);
	nb_cli_enqueue_change(vty, ".", NB_OP_CREATE, NULL);
	return nb_cli_apply_changes(vty, "." XPATH_POLICY_PSID "/%s", entry);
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

static int edit_pce_policy(struct vty *vty, const char *child, line_setter *set,
			   const struct command_line *line)
{
	char xpath[XPATH_MAXLEN];

	format_pce_policy(xpath, line);
	if (line_argument(line, "no"))
		return remove_from_pce_policy(vty, xpath, child, line);
	return set(vty, xpath, line);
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
	return edit_pce_policy(vty, "monitor", set_monitor, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(pce_policy_measure, pce_policy_measure_cmd,
	   "[no$no] path-segment pce-policy " POLICY_KEY " " MEASURE,
	   NO_STR
	   PCE_POLICY_HELP
	   MEASURE_HELP)
/* clang-format on */
{
	return edit_pce_policy(vty, "measure", set_measure, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(pce_policy_return_labels, pce_policy_return_labels_cmd,
	   "[no$no] path-segment pce-policy " POLICY_KEY " " RETURN_LABELS,
	   NO_STR
	   PCE_POLICY_HELP
	   RETURN_LABELS_HELP)
/* clang-format on */
{
	char entry[RETURN_ENTRY_SIZE];

	return edit_pce_policy(vty, return_entry(entry, THIS_LINE), set_return_labels, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(pce_policy_auto_label, pce_policy_auto_label_cmd,
	   "[no$no] path-segment pce-policy " POLICY_KEY " label auto",
	   NO_STR
	   PCE_POLICY_HELP
	   "The PSID\n"
	   AUTO_HELP)
/* clang-format on */
{
	return edit_pce_policy(vty, "auto-label", set_auto_label, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(pce_policy_ignore_defaults, pce_policy_ignore_defaults_cmd,
	   "[no$no] path-segment pce-policy " POLICY_KEY " ignore-defaults",
	   NO_STR
	   PCE_POLICY_HELP
	   IGNORE_DEFAULTS_HELP)
/* clang-format on */
{
	return edit_pce_policy(vty, "ignore-defaults", set_ignore_defaults, THIS_LINE);
}

static int edit_defaults(struct vty *vty, const char *child, line_setter *set,
			 const struct command_line *line)
{
	char xpath[XPATH_MAXLEN];

	snprintf(xpath, sizeof(xpath), XPATH_DEFAULTS "/%s", child);
	return line_argument(line, "no") ? remove_node(vty, xpath, line)
					 : set(vty, XPATH_DEFAULTS, line);
}

#define DEFAULT_HELP PATH_SEGMENT_HELP "For every policy that has no such line of its own\n"

/* clang-format off */
DEFUN_YANG(default_auto_label, default_auto_label_cmd,
	   "[no$no] path-segment default label auto",
	   NO_STR
	   DEFAULT_HELP
	   LABEL_HELP
	   AUTO_HELP)
/* clang-format on */
{
	return edit_defaults(vty, "auto-label", set_auto_label, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(default_monitor, default_monitor_cmd,
	   "[no$no] path-segment default " MONITOR,
	   NO_STR
	   DEFAULT_HELP
	   MONITOR_HELP)
/* clang-format on */
{
	return edit_defaults(vty, "monitor", set_monitor, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(default_protect, default_protect_cmd,
	   "[no$no] path-segment default " PROTECT,
	   NO_STR
	   DEFAULT_HELP
	   PROTECT_HELP)
/* clang-format on */
{
	return edit_defaults(vty, "protect", set_protect, THIS_LINE);
}

/* clang-format off */
DEFUN_YANG(default_measure, default_measure_cmd,
	   "[no$no] path-segment default " MEASURE,
	   NO_STR
	   DEFAULT_HELP
	   MEASURE_HELP)
/* clang-format on */
{
	return edit_defaults(vty, "measure", set_measure, THIS_LINE);
}

void policy_commands_install(void)
{
	install_element(SR_POLICY_NODE, &policy_label_cmd);
	install_element(SR_POLICY_NODE, &policy_auto_label_cmd);
	install_element(SR_POLICY_NODE, &policy_ignore_defaults_cmd);
	install_element(SR_POLICY_NODE, &candidate_label_cmd);
	install_element(SR_POLICY_NODE, &policy_monitor_cmd);
	install_element(SR_POLICY_NODE, &policy_protect_cmd);
	install_element(SR_POLICY_NODE, &policy_measure_cmd);
	install_element(SR_POLICY_NODE, &policy_return_labels_cmd);
	install_element(SR_POLICY_NODE, &policy_drain_cmd);

	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_monitor_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_measure_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_return_labels_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_auto_label_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &pce_policy_ignore_defaults_cmd);

	install_element(SR_TRAFFIC_ENG_NODE, &default_auto_label_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &default_monitor_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &default_protect_cmd);
	install_element(SR_TRAFFIC_ENG_NODE, &default_measure_cmd);
}
