// SPDX-License-Identifier: GPL-2.0-or-later
/* What the commands share: their arguments, and the parts of their syntax that recur. */

#ifndef PSID_CLI_COMMAND_LINE_H
#define PSID_CLI_COMMAND_LINE_H

#include "lib/command.h"
#include "lib/json.h"

#include "pathd_psid/runs/run_spec.h"

struct command_line {
	int argc;
	struct cmd_token **argv;
};

#define THIS_LINE (&(const struct command_line){ argc, argv })

/* Tokens are named as the YANG leaves are, with "_" for "-". Returns NULL for one not given. */
const char *line_argument(const struct command_line *line, const char *name);
struct arguments arguments_of_line(const struct command_line *line);

/* Prints the refusal, and returns the status with which vtysh exits 1. */
int refuse(struct vty *vty, const char *cause_and_fix);

/* clang-format off */
#define ADDRESS "<A.B.C.D|X:X::X:X>"

#define POLICY_KEY "color (0-4294967295)$color endpoint " ADDRESS "$endpoint"
#define POLICY_KEY_HELP                                                                            \
	"The policy's color\n" "Color\n"                                                           \
	"The policy's endpoint\n" "IPv4 address\n" "IPv6 address\n"

#define ORIGINATOR "originator (0-4294967295)$originator_asn " ADDRESS "$originator_address"
#define ORIGINATOR_HELP                                                                            \
	"Who made the candidate path (default: zero)\n" "AS number\n"                              \
	"IPv4 address\n" "IPv6 address\n"

#define SEGMENT_LIST_ID "segment-list-id (0-4294967295)$segment_list_id"
#define SEGMENT_LIST_ID_HELP "The PSID stands for a segment list\n" "Segment list ID\n"

#define IDENTITY                                                                                   \
	"headend " ADDRESS "$headend " POLICY_KEY                                                  \
	" [discriminator (0-4294967295)$discriminator [" ORIGINATOR "]"                            \
	" [protocol-origin <config|pcep|bgp>$protocol_origin] [" SEGMENT_LIST_ID "]]"
#define IDENTITY_HELP                                                                              \
	"The policy's headend\n" "IPv4 address\n" "IPv6 address\n" POLICY_KEY_HELP                 \
	"The PSID stands for a candidate path\n" "Discriminator\n" ORIGINATOR_HELP                 \
	"Where the candidate path comes from\n" "Configuration\n" "A PCE\n" "BGP\n"                \
	SEGMENT_LIST_ID_HELP
/* clang-format on */

#define PATH_SEGMENT_HELP "Path Segment Identifiers (PSIDs)\n"
#define LSP_PING_HELP	  "LSP ping\n"

#endif
