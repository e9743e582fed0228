// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/path_session.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"

DEFINE_MTYPE_STATIC(PSID, PATH_SESSION, "PSID path session");

/* Returns NULL, or why this router cannot send the probe although traffic would pass. */
static const char *find_addresses(const struct path_session *session, struct probe_target *target)
{
	const struct ipaddr *endpoint = &target->path.key.policy.endpoint;

	if (session->options.method == METHOD_SBFD &&
	    !monitor_discriminator(&session->options, endpoint))
		return NO_DISCRIMINATOR;
	return packet_loop_find_source(session->probing.loop, endpoint, &target->source);
}

/* A looped packet comes back from any router, so only the answer about the lease tells which it was. */
static bool depends_on_lease(const struct path_session *session)
{
	return session->options.method == METHOD_LOOPBACK && session->leasing.is_wanted &&
	       !ipaddr_is_zero(&session->monitor.path.key.policy.endpoint);
}

/* Of any "multiplier" probes in a row that are lost, at least one has asked for every way back. */
static const char *aim(void *arg, struct probe_target *target)
{
	struct path_session *session = arg;
	const struct packet_loop *loop = session->probing.loop;
	struct probe_session *probes = session->probing.probes;
	struct health *health = &session->monitor.health;
	uint64_t now_usec = clock_usec();
	const char *reason;

	if ((depends_on_lease(session) && session->leasing.awaits_result) ||
	    !monitor_check_path(&session->monitor, loop->router.kernel, now_usec, &target->path))
		return PROBE_LEFT_OUT;
	target->flow = health_next_flow(health, probes->schedule.interval_msec);
	target->by_every_way =
		probe_session_needs_every_way(probes, session->options.multiplier - 1, now_usec) ||
		health->failures_in_a_row;
	if (target->path.fault != PATH_OK && !packet_loop_cannot_probe(loop, loop->router.kernel))
		return path_fault_text(target->path.fault);

	reason = find_addresses(session, target);
	if (depends_on_lease(session) && session->leasing.lease.status == LEASE_NOT_ENDPOINT)
		reason = lease_status_text(LEASE_NOT_ENDPOINT);
	if (reason)
		monitor_note_unable(&session->monitor);
	return reason;
}

static uint32_t timeout_msec(const struct path_session *session, uint32_t interval_msec)
{
	return round_trip_timeout_msec(&session->monitor.health.round_trip, interval_msec,
				       session->options.multiplier);
}

bool path_session_review(struct path_session *session)
{
	struct measurement_session *measurement = &session->measurement;

	measurement_session_judge(measurement, session->monitor.health.state == HEALTH_DOWN ||
						       measurement->outage);
	return incident_tracker_review(&session->incidents, measurement->path, &session->monitor,
				       measurement);
}

bool path_session_confirms_labels(const struct path_session *session, const struct psid_path *path)
{
	struct label_list labels = path_transport_labels(path);

	return label_list_equal(&labels, &session->monitor.confirmed_labels);
}

bool path_session_confirms_psid(const struct path_session *session, const struct psid_path *path)
{
	return session->monitor.confirmed_psid == path->psid &&
	       (!path->is_auto || lease_session_holds(&session->leasing, path->psid));
}

bool path_session_is_cut_off(const struct path_session *session)
{
	const struct label_list *labels = &session->monitor.path.labels;

	return labels->count && check_first_label(session->probing.loop->router.kernel, labels) ==
					PATH_FIRST_HOP_DOWN;
}

bool path_session_fail_if_cut_off(struct path_session *session)
{
	const struct instant now = clock_now();

	if (session->monitor.health.state == HEALTH_DOWN || !path_session_is_cut_off(session))
		return false;
	monitor_note_cut_off(&session->monitor, session->probing.probes->pending.added + 1, &now);
	path_session_review(session);
	return true;
}

static void on_measured(void *arg)
{
	struct path_session *session = arg;

	session->probed(session->arg, path_session_review(session));
}

/* A request without the PSID still arrives if another owner has taken that label at the egress. */
static void choose_who_asks(struct path_session *session)
{
	const struct monitor_options *options = &session->options;

	lease_session_set_asking(&session->leasing,
				 session->leasing.is_wanted && options->interval_msec &&
					 (options->method > METHOD_LSP_PING ||
					  options->interval_msec > LEASE_RENEWAL_MSEC ||
					  (session->leasing.lease.label &&
					   session->monitor.health.failures_in_a_row)));
}

/* Returns whether the lease has changed. A label that has lapsed must be confirmed anew. */
static bool review_lease(struct path_session *session, struct probe_session *asker)
{
	bool has_changed = lease_session_review(&session->leasing, asker);

	if (has_changed && session->leasing.lease.has_lapsed)
		session->monitor.confirmed_psid = 0;
	choose_who_asks(session);
	return has_changed;
}

static void on_lease_answered(void *arg)
{
	struct path_session *session = arg;

	if (session->leasing.awaits_result && depends_on_lease(session))
		probe_session_hurry(session->probing.probes, clock_usec());
	session->leasing.awaits_result = false;
	if (review_lease(session, session->leasing.probing.probes))
		session->probed(session->arg, true);
}

/* While the verdict is open, a lost flow is repeated as soon as its probe has timed out. */
static void take_report(void *arg, const struct probe_report *report)
{
	struct path_session *session = arg;
	struct probe_session *probes = session->probing.probes;
	bool has_changed = !report->is_void &&
			   monitor_take_report(&session->monitor, report,
					       session->options.multiplier, clock_time_of_day());

	probes->schedule.timeout_msec = timeout_msec(session, probes->schedule.interval_msec);
	if (report->result.outcome == OUTCOME_TIMEOUT &&
	    session->monitor.health.state != HEALTH_DOWN)
		probe_session_hurry(probes, clock_usec());
	if (has_changed)
		path_session_review(session);
	if (session->leasing.is_wanted)
		has_changed |= review_lease(session, probes);
	session->probed(session->arg, has_changed);
}

static void start_probing(struct path_session *session, bool is_urgent)
{
	struct packet_loop *loop = session->probing.loop;
	uint32_t interval = session->options.interval_msec;
	const struct probe_schedule schedule = {
		.start_usec = is_urgent ? packet_loop_pick_early_start(loop, interval)
					: packet_loop_pick_start(loop, interval),
		.count = PROBES_ENDLESS,
		.interval_msec = interval,
		.timeout_msec = timeout_msec(session, interval),
		.takes_late_replies = true,
	};

	monitor_forget_sequence(&session->monitor);
	probe_methods[session->options.method].start(&session->probing, &schedule);
}

static bool probes_differ(const struct monitor_options *a, const struct monitor_options *b)
{
	return a->size != b->size || a->method != b->method ||
	       a->traffic_class != b->traffic_class || a->discriminator != b->discriminator;
}

void path_session_monitor(struct path_session *session, const struct psid_path *path,
			  const struct monitor_options *options, bool is_urgent)
{
	const struct monitor_options before = session->options;
	const struct instant now = clock_now();
	struct monitor *monitor = &session->monitor;
	bool is_new = probes_differ(options, &before);

	session->options = *options;
	if (!options->interval_msec) {
		*monitor = (struct monitor){ .confirmed_psid = monitor->confirmed_psid,
					     .confirmed_labels = monitor->confirmed_labels,
					     .was_down = monitor->was_down };
	} else {
		if (is_new)
			monitor_forget_probes(monitor, &now);
		if (is_new || !path_keeps_health(&monitor->path, path)) {
			lease_session_set_asking(&session->leasing, false);
			session->leasing.awaits_result = true;
		}
		is_new |= monitor_set_path(monitor, path, &now);
	}
	choose_who_asks(session);
	if (!is_new && options->interval_msec == before.interval_msec)
		return;

	if (before.interval_msec)
		probe_methods[before.method].stop(&session->probing);
	session->probing.probes = NULL;
	if (options->interval_msec)
		start_probing(session, is_urgent);
}

struct path_session *path_session_new(struct packet_loop *loop, uint32_t preference,
				      void (*probed)(void *arg, bool has_changed),
				      void (*asked_to_merge)(void *arg), void *arg)
{
	struct path_session *session = XCALLOC(MTYPE_PATH_SESSION, sizeof(*session));

	session->preference = preference;
	session->probing = (struct probing){
		loop, &session->options, aim, take_report, session, &session->leasing.lease
	};
	lease_session_init(&session->leasing, loop, &session->monitor.path, on_lease_answered,
			   session);
	merge_session_init(&session->merging, loop, &session->monitor.path, asked_to_merge, arg);
	redirect_init(&session->redirect, loop);
	session->measurement = (struct measurement_session){ loop, on_measured, session };
	session->probed = probed;
	session->arg = arg;
	return session;
}

void path_session_free(struct path_session *session)
{
	redirect_set(&session->redirect, NULL, 0);
	darr_free(session->incidents.events);
	XFREE(MTYPE_PATH_SESSION, session);
}
