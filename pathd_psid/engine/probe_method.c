// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/engine/probe_method.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/wire/return_code.h"

static const char *prepare_psid_ping(void *arg, struct echo_target *echo)
{
	const struct probing *probing = arg;
	struct probe_target target;
	const char *reason = probing->aim(probing->arg, &target);

	echo->flow = target.flow;
	if (reason)
		return reason;
	path_aim(&target.path, echo);
	echo->source = target.source;
	echo->neighbours = probing->loop->neighbours;
	return NULL;
}

static void report_psid_ping(void *arg, const struct echo_result *result)
{
	struct probing *probing = arg;
	uint64_t late_replies = echo_session_stray_replies(probing->session).late;
	const struct probe_report report = {
		.result = echo_result_outcome(result),
		.from = result->from,
		.return_code = result->return_code,
		.reason = result->reason,
		.confirmation = result->outcome == OUTCOME_SUCCESS ? PSID_CONFIRMED
				: egress_lacks_binding(result)	   ? PSID_REFUSED
								   : PSID_UNTRIED,
		.is_refusal = egress_lacks_binding(result) ||
			      result->return_code == RETURN_NOT_UNDERSTOOD,
		.had_late_reply = late_replies > probing->late_replies,
	};

	probing->late_replies = late_replies;
	if (probing->report(probing->arg, &report))
		echo_session_hurry(probing->session, clock_usec());
}

static void start_psid_ping(struct probing *probing)
{
	static const struct echo_callbacks callbacks = { prepare_psid_ping, report_psid_ping };
	const struct echo_options options =
		echo_options_for_monitor(probing->options->interval_msec, probing->options->size);
	const struct echo_plan plan = { &options, &callbacks, probing,
					packet_loop_pick_start(probing->loop,
							       options.interval_msec) };

	probing->late_replies = 0;
	probing->session = echo_session_start(probing->loop->initiator, &plan);
}

static void stop_echo(struct probing *probing)
{
	struct echo_session *session = probing->session;

	echo_session_stop(&session);
}

const struct probe_method probe_methods[] = {
	[METHOD_PSID_PING] = { true, start_psid_ping, stop_echo },
};
