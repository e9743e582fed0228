// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/engine/watch.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/wire/return_code.h"

DEFINE_MTYPE_STATIC(PSID, WATCH, "PSID watch");

/* zebra has this long to install a path that has just become active, or whose PSID is new. */
#define INSTALLATION_USEC (2 * (uint64_t)USEC_PER_SEC)

#define REPLIES_COME_LATE \
	"the replies come too late; make the interval longer than the path's round-trip time"

struct watch {
	/* These never change. */
	struct packet_loop *loop;
	struct path_key key;
	watch_listener *listener;
	void *listener_arg;

	/* These are the packet thread's. */
	struct watch_options options;
	struct echo_session *session;
	struct watch_status status;
	struct watch_changes changes;
	uint64_t installed_by_usec;
	/* The path did not keep the latest probe back. If it did, "obstacle" says what that means. */
	bool was_aimed;
	enum failure_kind obstacle;
	uint64_t late_replies;
	uint32_t timeouts_in_a_row;
	bool was_ever_up;

	struct news_source news;
	/* The main thread reads this, from the call that took it until the next one. */
	struct watch_changes taken;
};

static void report_change(struct watch *watch)
{
	struct watch_changes *changes = &watch->changes;

	if (changes->count == WATCH_CHANGES_MAX) {
		changes->count--;
		changes->missed++;
		memmove(changes->oldest_first, changes->oldest_first + 1,
			changes->count * sizeof(*changes->oldest_first));
	}
	changes->oldest_first[changes->count++] = (struct watch_change){
		.state = watch->status.health.state,
		.psid = watch->status.path.psid,
		.cause = watch->status.cause,
	};
	channel_post(watch->loop->channel, &watch->news);
}

static void take_changes(void *arg)
{
	struct watch *watch = arg;

	watch->taken = watch->changes;
	watch->changes.count = watch->changes.missed = 0;
}

static void deliver_changes(void *arg)
{
	struct watch *watch = arg;

	watch->listener(watch->listener_arg, &watch->taken);
}

static void reset_health(struct watch *watch)
{
	if (health_reset(&watch->status.health, clock_time_of_day()))
		report_change(watch);
}

/* A path without a PSID can never be confirmed, so it is down without waiting for lost probes. */
static void fail_for_lack_of_psid(struct watch *watch)
{
	const struct probe_result not_sent = { .outcome = OUTCOME_NOT_SENT,
					       .sent_usec = clock_usec() };

	watch->status.failure = FAILURE_UNPROVEN;
	watch->status.cause = (struct echo_result){ .outcome = OUTCOME_NOT_SENT,
						    .reason = path_fault_text(PATH_NO_PSID) };
	if (health_update(&watch->status.health, &not_sent, 1, clock_time_of_day()))
		report_change(watch);
}

/*
 * Looks the path up again. If its labels or its identity have changed, the earlier probes say
 * nothing about it, so the health becomes unknown. Returns whether they have.
 */
static bool reset_if_changed(struct watch *watch)
{
	const struct psid_path *before = &watch->status.path;
	struct psid_path path;
	bool changed;

	policy_table_look_up(watch->loop->policies, watch->loop->forwarding, &watch->key, &path);
	changed = !path_is_unchanged(before, &path);
	/* If pathd has removed the path, its changes still name the PSID that it had. */
	if (path.psid == MPLS_LABEL_NONE && path.fault != PATH_NO_PSID)
		path.psid = before->psid;
	if (path.psid != before->psid)
		watch->status.psid_standing = PSID_UNTRIED;
	if (path.active && (!before->active || path.withheld != before->withheld))
		watch->installed_by_usec = clock_usec() + INSTALLATION_USEC;
	watch->status.path = path;
	if (changed)
		reset_health(watch);
	if (path.fault == PATH_NO_PSID && watch->status.health.state != HEALTH_DOWN)
		fail_for_lack_of_psid(watch);
	return changed;
}

/*
 * Only the main thread reads zebra's answers, so the lack of one may only mean that pathd is busy.
 * That alone must neither take a path down nor bring it up. So the kernel decides for a path that
 * is up, and for one whose Binding SID shows that zebra has installed it. A path that is down stays
 * so, and one that has no verdict yet waits. Returns false to leave the probe out.
 */
static bool do_without_zebras_answer(const struct watch *watch, struct psid_path *path)
{
	enum health_state state = watch->status.health.state;
	struct psid_path by_kernel = *path;

	by_kernel.policy_status = POLICY_UP;
	by_kernel.fault = PATH_SOUND;
	check_installed(watch->loop->forwarding, &by_kernel);

	if (state == HEALTH_UP ||
	    (by_kernel.fault == PATH_SOUND && path->binding_sid != MPLS_LABEL_NONE)) {
		*path = by_kernel;
		return true;
	}
	return state == HEALTH_DOWN;
}

/*
 * A path that takes over the traffic is not in the kernel at once, which may take several intervals.
 * Until then it is probed as it was before. Returns what the path's fault would mean if it stays.
 */
static enum failure_kind allow_for_installation(const struct watch *watch, struct psid_path *path)
{
	struct psid_path as_standby;

	if (!fault_is_policys(watch->loop->forwarding, path, &as_standby))
		return path->fault <= PATH_NO_HEADEND || path->fault == PATH_FIRST_LABEL_SWAPPED
			       ? FAILURE_UNPROVEN
			       : FAILURE_LOSES_TRAFFIC;
	if (as_standby.fault == PATH_SOUND && watch->status.health.state == HEALTH_UP &&
	    clock_usec() < watch->installed_by_usec)
		*path = as_standby;
	return FAILURE_OF_POLICY;
}

static const char *prepare(void *arg, struct echo_target *target)
{
	struct watch *watch = arg;
	const struct packet_loop *loop = watch->loop;
	struct psid_path path;
	const char *obstacle;

	/* A reply to a probe of the old path must not bring the new one up. */
	if (reset_if_changed(watch))
		echo_session_abandon_probes(watch->session);
	path = watch->status.path;
	if (path.fault == PATH_NOT_IN_ZEBRA && path.policy_status == POLICY_AWAITS_ZEBRA &&
	    !do_without_zebras_answer(watch, &path))
		return echo_leave_out;

	target->flow = health_next_flow(&watch->status.health);
	watch->was_aimed = false;
	watch->obstacle = allow_for_installation(watch, &path);
	obstacle = packet_loop_cannot_probe(loop, loop->forwarding);
	if (obstacle)
		watch->obstacle = FAILURE_UNPROVEN;
	if (obstacle || path.fault != PATH_SOUND)
		return obstacle ?: path_fault_text(path.fault);

	path_aim(&path, target);
	target->first_hops = loop->first_hops;
	watch->was_aimed = find_own_address(&loop->addresses, loop->forwarding,
					    ipaddr_family(&path.identity.endpoint),
					    &target->source);
	watch->obstacle = FAILURE_UNPROVEN;
	return watch->was_aimed ? NULL : NO_OWN_ADDRESS;
}

/* An endpoint that refuses the PSID has received the probe, so the path itself is sound. */
static enum failure_kind kind_of_failure(const struct watch *watch,
					 const struct echo_result *result, bool was_down)
{
	const struct ipaddr *endpoint = &watch->key.policy.endpoint;

	if (result->outcome == OUTCOME_NOT_SENT && !watch->was_aimed)
		return watch->obstacle;
	/* One lost probe does not show that a path which is down for another cause loses traffic. */
	if (was_down && result->outcome == OUTCOME_TIMEOUT &&
	    watch->timeouts_in_a_row < watch->options.multiplier)
		return watch->status.failure;
	/* Without its Binding SID this path could not be probed, so it must never be withdrawn. */
	if (watch->status.path.bypass_fault != PATH_SOUND)
		return FAILURE_UNPROVEN;
	if ((egress_lacks_binding(result) || result->return_code == RETURN_NOT_UNDERSTOOD) &&
	    (ipaddr_is_zero(endpoint) || ipaddr_is_same(endpoint, &result->from)))
		return FAILURE_UNPROVEN;
	return FAILURE_LOSES_TRAFFIC;
}

static void explain_failure(struct watch *watch, const struct echo_result *result, bool was_down,
			    bool had_late_reply)
{
	struct watch_status *status = &watch->status;

	status->cause = *result;
	status->failure = kind_of_failure(watch, result, was_down);
	status->was_down |= status->failure == FAILURE_LOSES_TRAFFIC ||
			    (status->failure == FAILURE_UNPROVEN && watch->was_ever_up);
	if (result->outcome == OUTCOME_NOT_SENT && !watch->was_aimed)
		status->cause.flow = 0;
	if (result->outcome != OUTCOME_TIMEOUT)
		return;
	status->cause.flow = status->health.failing_flow ?: result->flow;
	if (had_late_reply)
		status->cause.reason = REPLIES_COME_LATE;
}

static void take_result(void *arg, const struct echo_result *result)
{
	struct watch *watch = arg;
	struct watch_status *status = &watch->status;
	struct health *health = &status->health;
	struct probe_result outcome = echo_result_outcome(result);
	uint64_t late_replies = echo_session_stray_replies(watch->session).late;
	enum psid_standing standing = status->psid_standing;
	enum failure_kind failure = status->failure;
	bool changed = health_update(health, &outcome, watch->options.multiplier, clock_time_of_day());

	watch->timeouts_in_a_row = result->outcome == OUTCOME_TIMEOUT ? watch->timeouts_in_a_row + 1
								      : 0;
	/* A result that a later probe's has overtaken explains nothing. */
	if (health->state == HEALTH_DOWN && health->cause.sequence == result->sequence)
		explain_failure(watch, result, !changed, late_replies > watch->late_replies);
	watch->late_replies = late_replies;

	if (result->outcome == OUTCOME_SUCCESS) {
		status->confirmed_by = result->from;
		status->psid_standing = PSID_CONFIRMED;
		watch->was_ever_up = true;
	} else if (egress_lacks_binding(result)) {
		status->psid_standing = PSID_REFUSED;
	}

	/* While the verdict is open, a lost flow is repeated as soon as its probe has timed out. */
	if (result->outcome == OUTCOME_TIMEOUT && health->state != HEALTH_DOWN)
		echo_session_hurry(watch->session, clock_usec());

	if (changed)
		report_change(watch);
	else if (status->failure != failure || status->psid_standing != standing)
		channel_post(watch->loop->channel, &watch->news);
}

static void start_session(struct watch *watch)
{
	static const struct echo_callbacks callbacks = { .prepare = prepare,
							 .result = take_result };
	uint32_t interval_msec = watch->options.interval_msec;
	struct echo_options options = echo_options_for_monitor(interval_msec, watch->options.size);
	struct echo_plan plan = {
		.options = &options,
		.callbacks = &callbacks,
		.arg = watch,
		.start_usec = packet_loop_pick_start(watch->loop, interval_msec),
	};

	echo_session_stop(&watch->session);
	/* The new session numbers its probes from 1 again. */
	watch->status.health.newest_sequence = 0;
	watch->session = echo_session_start(watch->loop->initiator, &plan);
}

static void apply_setting(void *settings, size_t index)
{
	const struct watch_setting *setting = (const struct watch_setting *)settings + index;
	struct watch *watch = setting->watch;
	bool has_new_interval = watch->options.interval_msec != setting->options.interval_msec;
	bool has_new_size = watch->options.size != setting->options.size;

	watch->options = setting->options;
	if (!watch->options.interval_msec) {
		echo_session_stop(&watch->session);
		channel_forget(watch->loop->channel, &watch->news);
		return;
	}

	/* Probes of another size say nothing about this one. */
	if (has_new_size)
		reset_health(watch);
	if (reset_if_changed(watch) || has_new_interval || has_new_size)
		start_session(watch);
}

void engine_set_watches(struct engine *engine, const struct watch_setting *settings, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, apply_setting, (void *)settings, count);
}

static void read_status(void *queries, size_t index)
{
	struct watch_query *query = (struct watch_query *)queries + index;

	query->status = query->watch->status;
}

void engine_read_watches(struct engine *engine, struct watch_query *queries, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, read_status, queries, count);
}

struct health watch_health_of(const struct watch_status *status, const struct psid_path *path)
{
	struct health health = status->health;

	/* The watch knows no identity for a path that pathd has removed. */
	if (path->fault == PATH_NO_CANDIDATE ? status->path.fault != PATH_NO_CANDIDATE
					     : !path_is_unchanged(&status->path, path))
		health_reset(&health, clock_time_of_day());
	return health;
}

struct watch *watch_new(struct engine *engine, const struct path_key *key, watch_listener *listener,
			void *arg)
{
	struct watch *watch = XCALLOC(MTYPE_WATCH, sizeof(*watch));

	watch->loop = engine_packet_loop(engine);
	watch->key = *key;
	watch->status.path.psid = MPLS_LABEL_NONE;
	watch->listener = listener;
	watch->listener_arg = arg;
	watch->news = (struct news_source){ take_changes, deliver_changes, watch };
	return watch;
}

void watch_free(struct watch **watch)
{
	assert(!(*watch)->session);
	XFREE(MTYPE_WATCH, *watch);
}
