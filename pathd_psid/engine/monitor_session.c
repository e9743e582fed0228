// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/monitor_session.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/wire/return_code.h"

DEFINE_MTYPE_STATIC(PSID, MONITOR_SESSION, "PSID watch");

/* zebra has this long to install a path that has just become active, or whose PSID is new. */
#define INSTALLATION_USEC (2 * (uint64_t)USEC_PER_SEC)

#define REPLIES_COME_LATE \
	"the replies come too late; make the interval longer than the path's round-trip time"

struct monitor_session {
	/* These never change. */
	struct packet_loop *loop;
	struct path_key key;
	monitor_listener *listener;
	void *listener_arg;

	/* These are the packet thread's. */
	struct monitor_options options;
	struct echo_session *session;
	struct monitor_status status;
	struct monitor_changes changes;
	uint64_t installed_by_usec;
	/* The path did not keep the latest probe back. If it did, "reason" says what that means. */
	bool was_aimed;
	enum failure_kind reason;
	uint64_t late_replies;
	uint32_t timeouts_in_a_row;
	bool was_ever_up;

	struct event_source events;
	/* The main thread reads this, from the call that took it until the next one. */
	struct monitor_changes taken;
};

static void report_change(struct monitor_session *monitor_session)
{
	struct monitor_changes *changes = &monitor_session->changes;

	if (changes->count == MONITOR_CHANGES_MAX) {
		changes->count--;
		changes->missed++;
		memmove(changes->oldest_first, changes->oldest_first + 1,
			changes->count * sizeof(*changes->oldest_first));
	}
	changes->oldest_first[changes->count++] = (struct monitor_change){
		.state = monitor_session->status.health.state,
		.psid = monitor_session->status.path.psid,
		.cause = monitor_session->status.cause,
	};
	channel_post(monitor_session->loop->channel, &monitor_session->events);
}

static void take_changes(void *arg)
{
	struct monitor_session *monitor_session = arg;

	monitor_session->taken = monitor_session->changes;
	monitor_session->changes.count = monitor_session->changes.missed = 0;
}

static void deliver_changes(void *arg)
{
	struct monitor_session *monitor_session = arg;

	monitor_session->listener(monitor_session->listener_arg, &monitor_session->taken);
}

static void reset_health(struct monitor_session *monitor_session)
{
	if (health_reset(&monitor_session->status.health, clock_time_of_day()))
		report_change(monitor_session);
}

/* A path without a PSID can never be confirmed, so it is down without waiting for lost probes. */
static void fail_for_lack_of_psid(struct monitor_session *monitor_session)
{
	const struct probe_result not_sent = { .outcome = OUTCOME_NOT_SENT,
					       .sent_usec = clock_usec() };

	monitor_session->status.failure = FAILURE_UNPROVEN;
	monitor_session->status.cause = (struct echo_result){
		.outcome = OUTCOME_NOT_SENT, .reason = path_fault_text(PATH_NO_PSID)
	};
	if (health_update(&monitor_session->status.health, &not_sent, 1, clock_time_of_day()))
		report_change(monitor_session);
}

/*
 * Looks the path up again. If its labels or its identity have changed, the earlier probes say
 * nothing about it, so the health becomes unknown. Returns whether they have.
 */
static bool reset_if_changed(struct monitor_session *monitor_session)
{
	const struct psid_path *before = &monitor_session->status.path;
	struct psid_path path;
	bool changed;

	policy_table_look_up(monitor_session->loop->policies, monitor_session->loop->kernel,
			     &monitor_session->key, &path);
	changed = !path_is_unchanged(before, &path);
	/* If pathd has removed the path, its changes still name the PSID that it had. */
	if (path.psid == MPLS_LABEL_NONE && path.fault != PATH_NO_PSID)
		path.psid = before->psid;
	if (path.psid != before->psid)
		monitor_session->status.psid_confirmation = PSID_UNTRIED;
	if (path.active && (!before->active || path.withheld != before->withheld))
		monitor_session->installed_by_usec = clock_usec() + INSTALLATION_USEC;
	monitor_session->status.path = path;
	if (changed)
		reset_health(monitor_session);
	if (path.fault == PATH_NO_PSID && monitor_session->status.health.state != HEALTH_DOWN)
		fail_for_lack_of_psid(monitor_session);
	return changed;
}

/*
 * Only the main thread reads zebra's answers, so the lack of one may only mean that pathd is busy.
 * That alone must neither take a path down nor bring it up. So the kernel decides for a path that
 * is up, and for one whose Binding SID shows that zebra has installed it. A path that is down stays
 * so, and one that has no verdict yet waits. Returns false to leave the probe out.
 */
static bool do_without_zebras_answer(const struct monitor_session *monitor_session,
				     struct psid_path *path)
{
	enum health_state state = monitor_session->status.health.state;
	struct psid_path by_kernel = *path;

	by_kernel.policy_status = POLICY_UP;
	by_kernel.fault = PATH_OK;
	check_installed(monitor_session->loop->kernel, &by_kernel);

	if (state == HEALTH_UP ||
	    (by_kernel.fault == PATH_OK && path->binding_sid != MPLS_LABEL_NONE)) {
		*path = by_kernel;
		return true;
	}
	return state == HEALTH_DOWN;
}

/*
 * A path that takes over the traffic is not in the kernel at once, which may take several intervals.
 * Until then it is probed as it was before. Returns what the path's fault would mean if it stays.
 */
static enum failure_kind allow_for_installation(const struct monitor_session *monitor_session,
						struct psid_path *path)
{
	struct psid_path as_standby;

	if (!fault_is_policys(monitor_session->loop->kernel, path, &as_standby))
		return path->fault <= PATH_NO_HEADEND || path->fault == PATH_FIRST_LABEL_SWAPPED
			       ? FAILURE_UNPROVEN
			       : FAILURE_LOSES_TRAFFIC;
	if (as_standby.fault == PATH_OK && monitor_session->status.health.state == HEALTH_UP &&
	    clock_usec() < monitor_session->installed_by_usec)
		*path = as_standby;
	return FAILURE_OF_POLICY;
}

static const char *prepare(void *arg, struct echo_target *target)
{
	struct monitor_session *monitor_session = arg;
	const struct packet_loop *loop = monitor_session->loop;
	struct psid_path path;
	const char *reason;

	/* A reply to a probe of the old path must not bring the new one up. */
	if (reset_if_changed(monitor_session))
		echo_session_abandon_probes(monitor_session->session);
	path = monitor_session->status.path;
	if (path.fault == PATH_NOT_IN_ZEBRA && path.policy_status == POLICY_AWAITS_ZEBRA &&
	    !do_without_zebras_answer(monitor_session, &path))
		return echo_leave_out;

	target->flow = health_next_flow(&monitor_session->status.health);
	monitor_session->was_aimed = false;
	monitor_session->reason = allow_for_installation(monitor_session, &path);
	reason = packet_loop_cannot_probe(loop, loop->kernel);
	if (reason)
		monitor_session->reason = FAILURE_UNPROVEN;
	if (reason || path.fault != PATH_OK)
		return reason ?: path_fault_text(path.fault);

	path_aim(&path, target);
	target->neighbours = loop->neighbours;
	monitor_session->was_aimed = find_own_address(&loop->addresses, loop->kernel,
						      ipaddr_family(&path.identity.endpoint),
						      &target->source);
	monitor_session->reason = FAILURE_UNPROVEN;
	return monitor_session->was_aimed ? NULL : NO_OWN_ADDRESS;
}

/* An endpoint that refuses the PSID has received the probe, so the path itself is sound. */
static enum failure_kind kind_of_failure(const struct monitor_session *monitor_session,
					 const struct echo_result *result, bool was_down)
{
	const struct ipaddr *endpoint = &monitor_session->key.policy.endpoint;

	if (result->outcome == OUTCOME_NOT_SENT && !monitor_session->was_aimed)
		return monitor_session->reason;
	/* One lost probe does not show that a path which is down for another cause loses traffic. */
	if (was_down && result->outcome == OUTCOME_TIMEOUT &&
	    monitor_session->timeouts_in_a_row < monitor_session->options.multiplier)
		return monitor_session->status.failure;
	/* Without its Binding SID this path could not be probed, so it must never be withdrawn. */
	if (monitor_session->status.path.bypass_fault != PATH_OK)
		return FAILURE_UNPROVEN;
	if ((egress_lacks_binding(result) || result->return_code == RETURN_NOT_UNDERSTOOD) &&
	    (ipaddr_is_zero(endpoint) || ipaddr_is_same(endpoint, &result->from)))
		return FAILURE_UNPROVEN;
	return FAILURE_LOSES_TRAFFIC;
}

static void explain_failure(struct monitor_session *monitor_session,
			    const struct echo_result *result, bool was_down, bool had_late_reply)
{
	struct monitor_status *status = &monitor_session->status;

	status->cause = *result;
	status->failure = kind_of_failure(monitor_session, result, was_down);
	status->was_down |= status->failure == FAILURE_LOSES_TRAFFIC ||
			    (status->failure == FAILURE_UNPROVEN && monitor_session->was_ever_up);
	if (result->outcome == OUTCOME_NOT_SENT && !monitor_session->was_aimed)
		status->cause.flow = 0;
	if (result->outcome != OUTCOME_TIMEOUT)
		return;
	status->cause.flow = status->health.failing_flow ?: result->flow;
	if (had_late_reply)
		status->cause.reason = REPLIES_COME_LATE;
}

static void take_result(void *arg, const struct echo_result *result)
{
	struct monitor_session *monitor_session = arg;
	struct monitor_status *status = &monitor_session->status;
	struct health *health = &status->health;
	struct probe_result outcome = echo_result_outcome(result);
	uint64_t late_replies = echo_session_stray_replies(monitor_session->session).late;
	enum psid_confirmation confirmation = status->psid_confirmation;
	enum failure_kind failure = status->failure;
	bool changed = health_update(health, &outcome, monitor_session->options.multiplier,
				     clock_time_of_day());

	monitor_session->timeouts_in_a_row = result->outcome == OUTCOME_TIMEOUT
						     ? monitor_session->timeouts_in_a_row + 1
						     : 0;
	/* A result that a later probe's has overtaken explains nothing. */
	if (health->state == HEALTH_DOWN && health->cause.sequence == result->sequence)
		explain_failure(monitor_session, result, !changed,
				late_replies > monitor_session->late_replies);
	monitor_session->late_replies = late_replies;

	if (result->outcome == OUTCOME_SUCCESS) {
		status->confirmed_by = result->from;
		status->psid_confirmation = PSID_CONFIRMED;
		monitor_session->was_ever_up = true;
	} else if (egress_lacks_binding(result)) {
		status->psid_confirmation = PSID_REFUSED;
	}

	/* While the verdict is open, a lost flow is repeated as soon as its probe has timed out. */
	if (result->outcome == OUTCOME_TIMEOUT && health->state != HEALTH_DOWN)
		echo_session_hurry(monitor_session->session, clock_usec());

	if (changed)
		report_change(monitor_session);
	else if (status->failure != failure || status->psid_confirmation != confirmation)
		channel_post(monitor_session->loop->channel, &monitor_session->events);
}

static void start_session(struct monitor_session *monitor_session)
{
	static const struct echo_callbacks callbacks = { .prepare = prepare,
							 .result = take_result };
	uint32_t interval_msec = monitor_session->options.interval_msec;
	struct echo_options options = echo_options_for_monitor(interval_msec,
							       monitor_session->options.size);
	struct echo_plan plan = {
		.options = &options,
		.callbacks = &callbacks,
		.arg = monitor_session,
		.start_usec = packet_loop_pick_start(monitor_session->loop, interval_msec),
	};

	echo_session_stop(&monitor_session->session);
	/* The new session numbers its probes from 1 again. */
	monitor_session->status.health.newest_sequence = 0;
	monitor_session->session = echo_session_start(monitor_session->loop->initiator, &plan);
}

static void apply_setting(void *settings, size_t index)
{
	const struct monitor_setting *setting = (const struct monitor_setting *)settings + index;
	struct monitor_session *monitor_session = setting->monitor_session;
	bool has_new_interval = monitor_session->options.interval_msec !=
				setting->options.interval_msec;
	bool has_new_size = monitor_session->options.size != setting->options.size;

	monitor_session->options = setting->options;
	if (!monitor_session->options.interval_msec) {
		echo_session_stop(&monitor_session->session);
		channel_forget(monitor_session->loop->channel, &monitor_session->events);
		return;
	}

	/* Probes of another size say nothing about this one. */
	if (has_new_size)
		reset_health(monitor_session);
	if (reset_if_changed(monitor_session) || has_new_interval || has_new_size)
		start_session(monitor_session);
}

void engine_set_monitors(struct engine *engine, const struct monitor_setting *settings,
			 size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, apply_setting, (void *)settings, count);
}

static void read_status(void *queries, size_t index)
{
	struct monitor_query *query = (struct monitor_query *)queries + index;

	query->status = query->monitor_session->status;
}

void engine_read_monitors(struct engine *engine, struct monitor_query *queries, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, read_status, queries, count);
}

struct health monitor_health_of(const struct monitor_status *status, const struct psid_path *path)
{
	struct health health = status->health;

	/* The watch knows no identity for a path that pathd has removed. */
	if (path->fault == PATH_NO_CANDIDATE ? status->path.fault != PATH_NO_CANDIDATE
					     : !path_is_unchanged(&status->path, path))
		health_reset(&health, clock_time_of_day());
	return health;
}

struct monitor_session *monitor_session_new(struct engine *engine, const struct path_key *key,
					    monitor_listener *listener, void *arg)
{
	struct monitor_session *monitor_session = XCALLOC(MTYPE_MONITOR_SESSION,
							  sizeof(*monitor_session));

	monitor_session->loop = engine_packet_loop(engine);
	monitor_session->key = *key;
	monitor_session->status.path.psid = MPLS_LABEL_NONE;
	monitor_session->listener = listener;
	monitor_session->listener_arg = arg;
	monitor_session->events = (struct event_source){ take_changes, deliver_changes,
							 monitor_session };
	return monitor_session;
}

void monitor_session_free(struct monitor_session **monitor_session)
{
	assert(!(*monitor_session)->session);
	XFREE(MTYPE_MONITOR_SESSION, *monitor_session);
}
