// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/merge_session.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"

#define REQUEST_MSEC 1000

static const struct monitor_options request_options = { .interval_msec = REQUEST_MSEC,
							.method = METHOD_LSP_PING };

/* The flows take every branch in time. One that ends on a link which cannot merge is repeated. */
static const char *aim(void *arg, struct probe_target *target)
{
	struct merge_session *session = arg;
	const struct packet_loop *loop = session->probing.loop;
	struct psid_path *path = &target->path;

	*path = *session->path;
	path->active = path->is_auto = false;
	path->binding_sid = MPLS_LABEL_NONE;
	check_installed(loop->router.kernel, path);
	if (session->status != MERGE_LINK_POPS_VIA_LO)
		session->flow = session->flow % UINT16_MAX + 1;
	target->flow = session->flow;
	target->asks_merge = true;
	target->by_every_way = probe_session_needs_every_way(session->probing.probes, 1,
							     clock_usec());
	return path_fault_text(path->fault)
		       ?: packet_loop_find_source(loop, &path->key.policy.endpoint,
						  &target->source);
}

/* An error or a timeout takes nothing back, because the egress merges for longer than the lapse. */
static void take_report(void *arg, const struct probe_report *report)
{
	struct merge_session *session = arg;

	if (report->confirmation == PSID_CONFIRMED &&
	    report->result.sent_usec >= session->answered_usec) {
		session->answered_usec = report->result.sent_usec;
		session->status = report->merge ?: MERGE_UNSUPPORTED;
	}
	if (session->status == MERGE_CONFIRMED &&
	    clock_usec() >= session->answered_usec + SECONDS(MERGE_LAPSE_SECONDS))
		session->status = MERGE_NO_STATUS;
	session->answered(session->arg);
}

void merge_session_init(struct merge_session *session, struct packet_loop *loop,
			const struct psid_path *path, void (*answered)(void *arg), void *arg)
{
	*session = (struct merge_session){
		.probing = { loop, &request_options, aim, take_report, session },
		.path = path,
		.answered = answered,
		.arg = arg,
	};
}

void merge_session_set_asking(struct merge_session *session, bool is_asking)
{
	const struct probe_method *method = &probe_methods[METHOD_LSP_PING];
	struct probing *probing = &session->probing;

	if (probing->probes && (!is_asking || session->psid != session->path->psid)) {
		method->stop(probing);
		probing->probes = NULL;
		session->status = MERGE_NO_STATUS;
	}
	if (probing->probes || !is_asking)
		return;
	session->psid = session->path->psid;
	method->start(probing, &(struct probe_schedule){ .start_usec = packet_loop_pick_early_start(
								 probing->loop, REQUEST_MSEC),
							 .timeout_msec = REQUEST_MSEC });
}
