// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/wire/return_code.h"

const char *reverse_check_name(enum reverse_check check)
{
	static const char *const names[] = {
		[REVERSE_NOT_ASKED] = NULL,
		[REVERSE_VERIFIED] = "verified",
		[REVERSE_NOT_CHECKED] = "not-checked",
		[REVERSE_FAILED] = "failed",
	};

	return names[check];
}

struct ipaddr echo_destination(const struct echo_options *options, const struct echo_target *target)
{
	const struct ipaddr *source = &target->source;

	if (target->flow)
		return flow_destination(target->flow, IS_IPADDR_V6(source) ? AF_INET6 : AF_INET);
	if (!IS_IPADDR_NONE(&options->destination))
		return options->destination;
	if (IS_IPADDR_V6(source))
		return (struct ipaddr){ .ipa_type = IPADDR_V6, .ipaddr_v6 = in6addr_loopback };
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4.s_addr = htonl(INADDR_LOOPBACK) };
}

bool echo_options_name_flows(const struct echo_options *options)
{
	return options->kind == ECHO_MONITOR || options->all_branches ||
	       !IS_IPADDR_NONE(&options->destination);
}

static uint32_t count_sizes(const struct echo_options *options)
{
	if (!options->size_step || options->size_max <= options->size_min)
		return 1;
	return (options->size_max - options->size_min) / options->size_step + 1;
}

uint64_t echo_options_total(const struct echo_options *options)
{
	return (uint64_t)options->count * count_sizes(options);
}

uint16_t echo_options_size(const struct echo_options *options, uint64_t nth)
{
	return options->size_min + nth % count_sizes(options) * options->size_step;
}

bool echo_options_allow_binding_sid(const struct echo_options *options)
{
	return options->kind != ECHO_TRACE && !options->all_branches && !options->traffic_class &&
	       options->ttl == MAXTTL;
}

bool hop_is_egress(const struct echo_result *result)
{
	return result->outcome == OUTCOME_SUCCESS && !result->ends_segment &&
	       (result->return_code == RETURN_EGRESS ||
		result->return_code == RETURN_EGRESS_FOR_ADDRESS);
}

bool egress_lacks_binding(const struct echo_result *result)
{
	uint8_t code = result->return_code;

	/* The subcode is the depth of the label that has no entry, and the PSID is at depth 1. */
	return result->outcome == OUTCOME_ERROR && !result->concerns_segment &&
	       (code == RETURN_WRONG_LABEL || code == RETURN_NO_MAPPING ||
		(code == RETURN_NO_LABEL_ENTRY && result->return_subcode == 1));
}

struct probe_result echo_result_outcome(const struct echo_result *result)
{
	return (struct probe_result){ result->sequence, result->outcome,   result->rtt_usec,
				      result->flow,	result->sent_usec, result->is_late };
}
