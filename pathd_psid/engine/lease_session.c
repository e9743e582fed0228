// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/lease_session.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"

static const struct monitor_options request_options = { .interval_msec = LEASE_RENEWAL_MSEC,
							.method = METHOD_LSP_PING };

/* A flow that has ended at the wrong router is repeated, so that the answer does not come and go. */
static const char *aim(void *arg, struct probe_target *target)
{
	struct lease_session *session = arg;
	const struct packet_loop *loop = session->probing.loop;
	struct psid_path *path = &target->path;

	*path = *session->path;
	path->labels = path_transport_labels(path);
	path->psid = path->binding_sid = MPLS_LABEL_NONE;
	path->psid_fault = PATH_NO_PSID;
	if (session->lease.status != LEASE_NOT_ENDPOINT || !session->flow)
		session->flow = session->flow % UINT16_MAX + 1;
	target->flow = session->flow;
	target->by_every_way = probe_session_needs_every_way(session->probing.probes, 1,
							     clock_usec());
	return path_fault_text(path->fault ?: check_first_label(loop->router.kernel, &path->labels))
		       ?: packet_loop_find_source(loop, &path->key.policy.endpoint,
						  &target->source);
}

static void take_report(void *arg, const struct probe_report *report)
{
	struct lease_session *session = arg;

	session->answered(session->arg);
}

void lease_session_init(struct lease_session *session, struct packet_loop *loop,
			const struct psid_path *path, void (*answered)(void *arg), void *arg)
{
	*session = (struct lease_session){
		.probing = { loop, &request_options, aim, take_report, session, &session->lease },
		.path = path,
		.answered = answered,
		.arg = arg,
	};
}

void lease_session_want(struct lease_session *session, bool is_wanted)
{
	session->is_wanted = is_wanted;
	if (!is_wanted)
		session->lease = session->reviewed = (struct lease){};
	lease_note_time(&session->lease, clock_usec());
}

void lease_session_set_asking(struct lease_session *session, bool is_asking)
{
	const struct probe_method *method = &probe_methods[METHOD_LSP_PING];
	struct probing *probing = &session->probing;

	if (is_asking && !probing->probes) {
		method->start(probing,
			      &(struct probe_schedule){ .start_usec = packet_loop_pick_early_start(
								probing->loop, LEASE_RENEWAL_MSEC),
							.timeout_msec = LEASE_RENEWAL_MSEC });
	} else if (!is_asking && probing->probes) {
		method->stop(probing);
		probing->probes = NULL;
	}
}

bool lease_session_review(struct lease_session *session, struct probe_session *asker)
{
	const struct lease before = session->reviewed, *lease = &session->lease;
	uint64_t now_usec = clock_usec();

	lease_note_time(&session->lease, now_usec);
	session->reviewed = *lease;
	/* Two routers with an anycast endpoint give a new cookie again and again. */
	if (lease->cookie != before.cookie && now_usec >= session->next_hurry_usec) {
		session->next_hurry_usec = now_usec + MSEC(LEASE_RENEWAL_MSEC);
		probe_session_hurry(asker, now_usec);
	}
	return lease->label != before.label || lease->status != before.status;
}

bool lease_session_holds(const struct lease_session *session, mpls_label_t label)
{
	return session->lease.label == label && !session->lease.has_lapsed;
}
