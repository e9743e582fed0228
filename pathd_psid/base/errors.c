// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/base/errors.h"

#define QUIET_USEC (10 * (uint64_t)USEC_PER_SEC)

/* clang-format off */
static struct log_ref references[] = {
	{
		.code = EC_PSID_NO_SOCKETS,
		.title = "LSP ping is unavailable",
		.description = "The psid module could not load its eBPF filter, open its sockets or start its thread. PSIDs are still pushed, and are popped toward lo by the label table.",
		.suggestion = "The message names the cause and the fix, and so does \"show sr-te lsp-ping\".",
	},
	{
		.code = EC_PSID_NETLINK,
		.title = "The kernel's label table cannot be read",
		.description = "A netlink dump failed. No ping succeeds until one completes; it is tried again each second.",
		.suggestion = "If it lasts, check pathd's limit on open files, and the router's free memory.",
	},
	{
		.code = EC_PSID_LABEL_CONFLICT,
		.title = "A local PSID has another use",
		.description = "Pings to the label fail. It is still popped, unless another owner has it in the kernel; it then comes back when it is free.",
		.suggestion = "See \"show sr-te path-segment local\", and take a label from the top of the SRLB.",
	},
	{
		.code = EC_PSID_TOO_DEEP,
		.title = "A path has no room for its PSID",
		.description = "With the PSID the stack would pass max-sid-depth, or fill all of zebra's 16 labels.",
		.suggestion = "Shorten the segment list, with a Binding SID for example.",
	},
	{
		.code = EC_PSID_REQUEST_FAILED,
		.title = "An echo request failed here",
		.description = "Its PSID is bound to another path, or this router would not deliver the path's traffic.",
		.suggestion = "See \"show sr-te path-segment local\" for the cause and the last mismatch.",
	},
	{
		.code = EC_PSID_BAD_REVERSE_PATH,
		.title = "An echo reply came by the wrong path",
		.description = "The reverse path that it named is not bound here to the label that it came under.",
		.suggestion = "Paste the peer's \"show sr-te path-segment egress-config\" into this router.",
	},
	{
		.code = EC_PSID_PATH_DOWN,
		.title = "A monitored path is down",
		.description = "Its probes were lost, or were answered with an error. Its traffic is moved only under \"path-segment protect\".",
		.suggestion = "Run \"ping mpls psid\" and \"traceroute mpls psid\" on the path, with \"all-branches\".",
	},
	{
		.code = EC_PSID_PATH_DEGRADED,
		.title = "A measured path is degraded",
		.description = "It loses more than its \"max-loss\", or takes longer than its \"max-delay\". Its traffic is moved only under \"path-segment protect\".",
		.suggestion = "Run \"show sr-te path-segment history\", and look for a congested or faulty link on the path.",
	},
	{
		.code = EC_PSID_MONITOR_RATE,
		.title = "Monitors probe one egress too fast",
		.description = "Together they pass a responder's default rate limit, so sound paths may be reported down.",
		.suggestion = "Lengthen their intervals, or raise \"lsp-ping responder rate-limit\" at the egress.",
	},
	{
		.code = EC_PSID_VIA_LO,
		.title = "A link cannot pop PSIDs in place",
		.description = "On that link the label table pops them toward lo. The firewall then sees the traffic arrive on lo, and the traffic is lost while pathd or zebra restarts.",
		.suggestion = "See \"show sr-te path-segment forwarding\" for the link and the cause.",
	},
	{
		.code = EC_PSID_TRAFFIC_MOVED,
		.title = "Protection has taken traffic off a path",
		.description = "The path's monitor is down. The traffic is on another path of the policy, or with \"fallback\" on the IGP's way.",
		.suggestion = "See \"show sr-te path-segment detail\" for the flow that fails, and trace the path with \"all-branches\".",
	},
	{
		.code = EC_PSID_REFLECTOR_PORT,
		.title = "A reflector cannot bind its port",
		.description = "No headend can measure its paths to this router. Everything else works, and the port is tried again every 2 seconds.",
		.suggestion = "Find the port's owner with \"ss -ulpn\" and stop it, or give the reflector and the headends another port.",
	},
	{
		.code = EC_PSID_EBPF_REFUSED,
		.title = "The kernel has refused an eBPF program",
		.description = "These are the last lines from libbpf and the kernel's verifier. Depending on the program, PSIDs are popped via lo, traffic is not measured, or LSP ping is unavailable.",
		.suggestion = "See \"show sr-te path-segment forwarding\" for the cause. \"psid-dataplane verify\" prints the whole log.",
	},
	{
		.code = EC_PSID_STALE_ROUTES,
		.title = "Steered routes are not on their policy's active path",
		.description = "The kernel still sends their traffic by labels or a next hop that the policy has left. Only a route's own daemon can install it anew, and bgpd does not do so after zebra has restarted.",
		.suggestion = "Restart the routes' daemon. \"show sr-te path-segment detail\" names one of the routes.",
	},
	{
		.code = EC_PSID_LABEL_IN_SRGB,
		.title = "A local PSID is in the IGP's global block",
		.description = "The label works until some router advertises a prefix SID with its index. The PSID's traffic is then sent to that router.",
		.suggestion = "See \"show sr-te path-segment local\" for all such labels, and replace them with labels from the top of the SRLB.",
	},
	{
		.code = END_FERR,
	},
};
/* clang-format on */

void psid_errors_init(void)
{
	log_ref_add(references);
}

bool may_log_again(uint64_t *last, uint64_t now_usec)
{
	if (*last && now_usec < *last + QUIET_USEC)
		return false;
	*last = now_usec;
	return true;
}
