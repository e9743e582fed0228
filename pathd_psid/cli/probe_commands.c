// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ping and traceroute commands. They use DEFUN, as DEFPY cannot read the macros that they
 * share.
 */

#include <zebra.h>

#include "pathd_psid/base/printable.h"
#include "pathd_psid/cli/command_line.h"
#include "pathd_psid/cli/commands.h"
#include "pathd_psid/cli/refused_ranges.h"
#include "pathd_psid/cli/report.h"
#include "pathd_psid/frr/policies.h"

/* clang-format off */
#define ONE_POLICY "<" POLICY_KEY "|policy POLICY$policy_name|binding-sid (16-1048575)$binding_sid>"
#define ONE_POLICY_HELP                                                                            \
	POLICY_KEY_HELP                                                                            \
	"The policy of this name\n" "Name\n"                                                       \
	"The policy with this Binding SID\n" "Label\n"

#define CANDIDATE "candidate-path (0-4294967295)$preference"
#define CANDIDATE_HELP "This candidate path (default: the active one)\n" "Its preference\n"

#define ALL_PATHS "all-paths$all_paths"
#define ALL_PATHS_HELP "Standby paths too\n"

#define LABELS_HELP "Labels, top first, as in 16002/16004\n"

#define GIVEN_PSID "label (16-1048575)$label via LABELS$via " IDENTITY
#define GIVEN_PSID_HELP                                                                            \
	"A PSID, without a policy\n" "Label\n" "The labels above it\n" LABELS_HELP IDENTITY_HELP

#define OTHER_FEC                                                                                  \
	"sr prefix <A.B.C.D/M|X:X::X:X/M>$prefix [via LABELS$via]"                                 \
	"|nil-fec labels LABELS$nil_fec_labels [egress " ADDRESS "$egress]"                        \
	"|ldp <A.B.C.D/M|X:X::X:X/M>$ldp_prefix|bgp <A.B.C.D/M|X:X::X:X/M>$bgp_prefix"
#define OTHER_FEC_HELP                                                                             \
	"An IGP segment\n" "A prefix SID\n" "IPv4 prefix\n" "IPv6 prefix\n"                        \
	"Along these labels (default: the prefix's own)\n" LABELS_HELP                             \
	"Any stack, with the Nil FEC\n" "The stack\n" LABELS_HELP                                  \
	"Check that it ends at the router with this address\n" "IPv4 address\n" "IPv6 address\n"  \
	"A prefix that has a label from LDP\n" "IPv4 prefix\n" "IPv6 prefix\n"                     \
	"A prefix that has a label from BGP\n" "IPv4 prefix\n" "IPv6 prefix\n"

#define COMMON_OPTIONS "timeout (1-60000)$timeout|source " ADDRESS "$source"                       \
	"|destination " ADDRESS "$destination|all-branches$all_branches|json$json"
#define COMMON_OPTIONS_HELP                                                                        \
	"How long to wait for a reply (default: 2000)\n" "Milliseconds\n"                          \
	"The probes' source (default: the headend address)\n" "IPv4 address\n" "IPv6 address\n"    \
	"The probes' IP destination, which picks an equal-cost branch\n"                           \
	"An address in 127.0.0.0/8\n" "::1, or an address in ::ffff:127.0.0.0/104\n"               \
	"Find and probe every equal-cost branch\n"                                                 \
	JSON_STR

#define COUNT "<(1-100000)$count|(100001-1000000)$count>"
#define COUNT_HELP "Probes; the limit is for a run, over all its paths and sizes\n" REFUSED_RANGE_HELP

/* The least is that of a padded IPv4 probe with the Nil FEC, which is the shortest. */
#define SIZE(name) "<(77-9216)$" name "|(1-76)$" name "|(9217-65535)$" name ">"
#define SIZE_HELP(what)                                                                            \
	what "; the path sets the least (85 or more with a PSID), and its MTU the most\n"          \
	REFUSED_RANGE_HELP REFUSED_RANGE_HELP

#define MPLS_HELP "An MPLS path, by LSP ping\n"
#define PSID_HELP "A path and its Path Segment Identifier\n"
/* clang-format on */

static struct runner *runner;

static int probe(struct vty *vty, const struct command_line *line, enum echo_kind kind)
{
	struct arguments arguments = arguments_of_line(line);
	enum report_style style = REPORT_LINES;

	if (line_argument(line, "json"))
		style = REPORT_JSON;
	else if (line_argument(line, "brief"))
		style = REPORT_MARKS;
	return report_start(vty, run_new(runner, &arguments, kind, RUN_PROBES_MAX), style);
}

/* clang-format off */
DEFUN(ping_mpls, ping_mpls_cmd,
      "ping mpls <psid <" ONE_POLICY " [<" CANDIDATE "|" ALL_PATHS ">]|all$all [" ALL_PATHS "]|"
      GIVEN_PSID ">|" OTHER_FEC ">"
      " [{count " COUNT "|interval (1-60000)$interval|size " SIZE("size")
      "|sweep " SIZE("sweep_min") " " SIZE("sweep_max") " (1-65535)$sweep_step"
      "|ttl (1-255)$ttl|traffic-class (0-7)$traffic_class"
      "|reply-mode <ip|none|reverse>$reply_mode|verify-reverse$verify_reverse|brief$brief|"
      COMMON_OPTIONS "}]",
      "Send echo messages\n"
      MPLS_HELP
      PSID_HELP
      ONE_POLICY_HELP
      CANDIDATE_HELP
      ALL_PATHS_HELP
      "Every policy that has a PSID\n"
      ALL_PATHS_HELP
      GIVEN_PSID_HELP
      OTHER_FEC_HELP
      "Probes for each path and size (default: 5; 1 for all, or a sweep)\n" COUNT_HELP
      "The time between probes (default: 200)\n" "Milliseconds\n"
      "Pad each probe's IP packet, to a multiple of 4\n" SIZE_HELP("Bytes")
      "Try a range of sizes, to find the MTU\n"
      SIZE_HELP("The first size") SIZE_HELP("The last size") "The step\n"
      "The top label's TTL (default: 255)\n" "TTL\n"
      "The labels' traffic class\n" "Traffic class\n"
      "How the egress is to reply\n" "By IP (default)\n" "Not at all\n"
      "Over its policy back to this router\n"
      "Have the reverse path named, and check it\n"
      "One mark for each probe\n"
      COMMON_OPTIONS_HELP)
/* clang-format on */
{
	return probe(vty, &(struct command_line){ argc, argv }, ECHO_PING);
}

/* clang-format off */
DEFUN(traceroute_mpls, traceroute_mpls_cmd,
      "traceroute mpls <psid <" ONE_POLICY " [" CANDIDATE "]|" GIVEN_PSID ">|" OTHER_FEC ">"
      " [{max-hops (1-254)$max_hops|" COMMON_OPTIONS "}]",
      "Trace route to destination\n"
      MPLS_HELP
      PSID_HELP
      ONE_POLICY_HELP
      CANDIDATE_HELP
      GIVEN_PSID_HELP
      OTHER_FEC_HELP
      "The last hop to try (default: 30)\n" "Hops\n"
      COMMON_OPTIONS_HELP)
/* clang-format on */
{
	return probe(vty, &(struct command_line){ argc, argv }, ECHO_TRACE);
}

static void offer_name(const struct policy_summary *policy, void *names)
{
	char text[SRTE_POLICY_NAME_MAX_LENGTH];

	if (policy->name[0])
		vector_set(names,
			   XSTRDUP(MTYPE_COMPLETION, printable(policy->name, text, sizeof(text))));
}

static void complete_policy_name(vector names, struct cmd_token *token)
{
	policies_visit(offer_name, names);
}

void probe_commands_install(struct runner *new_runner)
{
	static const struct cmd_variable_handler completions[] = {
		{ .varname = "policy_name", .completions = complete_policy_name },
		{ .completions = NULL },
	};

	runner = new_runner;
	install_element(VIEW_NODE, &ping_mpls_cmd);
	install_element(VIEW_NODE, &traceroute_mpls_cmd);
	hide_refused_ranges();
	cmd_variable_handler_register(completions);
}
