// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/path_session.h"
#include "pathd_psid/kernel/clock.h"

DEFINE_MTYPE_STATIC(PSID, PATH_SESSION, "PSID path session");

static const char *aim(void *arg, struct probe_target *target)
{
	struct path_session *session = arg;
	const struct packet_loop *loop = session->probing.loop;
	bool is_due = monitor_check_path(&session->monitor, loop->router.kernel,
					 probe_methods[session->options.method].needs_psid,
					 clock_usec(), &target->path);
	const char *reason;

	target->flow = is_due ? health_next_flow(&session->monitor.health) : 0;
	if (!is_due)
		return PROBE_LEFT_OUT;
	if (target->path.fault != PATH_OK && !packet_loop_cannot_probe(loop, loop->router.kernel))
		return path_fault_text(target->path.fault);

	reason = packet_loop_find_source(loop, &target->path.key.policy.endpoint, &target->source);
	if (reason)
		monitor_note_unable(&session->monitor);
	return reason;
}

/* While the verdict is open, a lost flow is repeated as soon as its probe has timed out. */
static bool take_report(void *arg, const struct probe_report *report)
{
	struct path_session *session = arg;

	session->probed(session->arg,
			monitor_take_report(&session->monitor, report, session->options.multiplier,
					    clock_time_of_day()));
	return report->result.outcome == OUTCOME_TIMEOUT &&
	       session->monitor.health.state != HEALTH_DOWN;
}

void path_session_monitor(struct path_session *session, const struct psid_path *path,
			  const struct monitor_options *options)
{
	const struct monitor_options before = session->options;
	const struct probe_method *method = &probe_methods[options->method];
	const struct instant now = clock_now();
	struct monitor *monitor = &session->monitor;
	bool is_new = options->size != before.size || options->method != before.method;

	session->options = *options;
	if (!options->interval_msec) {
		*monitor = (struct monitor){ .confirmed_psid = monitor->confirmed_psid,
					     .was_down = monitor->was_down };
	} else {
		if (is_new)
			monitor_forget_probes(monitor, &now);
		is_new |= monitor_set_path(monitor, path, method->needs_psid, &now);
	}
	if (!is_new && options->interval_msec == before.interval_msec)
		return;

	if (before.interval_msec)
		probe_methods[before.method].stop(&session->probing);
	/* The method numbers its probes from 1 again. */
	monitor->health.newest_sequence = 0;
	if (options->interval_msec)
		method->start(&session->probing);
}

struct path_session *path_session_new(struct packet_loop *loop, uint32_t preference,
				      void (*probed)(void *arg, bool has_changed), void *arg)
{
	struct path_session *session = XCALLOC(MTYPE_PATH_SESSION, sizeof(*session));

	session->preference = preference;
	session->probing = (struct probing){ loop, &session->options, aim, take_report, session };
	session->measurement.loop = loop;
	session->probed = probed;
	session->arg = arg;
	return session;
}

void path_session_free(struct path_session *session)
{
	XFREE(MTYPE_PATH_SESSION, session);
}
