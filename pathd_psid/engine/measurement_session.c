// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/measurement_session.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/router/installed.h"

static_assert(TX_COUNTERS > 2 * STAMP_SESSIONS_MAX, "each path and each PSID needs a slot");

#define DROPPED_HERE                                                                              \
	"this router drops the path's packets before they reach a link; check that the next hop " \
	"is resolved (\"ip neighbour\")"

static struct count_session *count_of(const struct measurement_session *session)
{
	return session->counter.count ? session->counter.count->session : NULL;
}

/* A path that has never delivered anything is still being set up, and has had no outage. */
static void set_outage(struct measurement_session *session, const char *outage, bool is_in_tables)
{
	struct period_log *periods = &session->counted.periods;

	if (!session->last_reflected_usec || !session->path || !session->path->active)
		outage = NULL;
	if (outage && !session->outage && count_of(session))
		count_of(session)->outages++;
	periods->ended.loss_is_unknown |= outage && !session->outage;
	periods->running.loss_is_unknown |= outage || session->outage;
	session->loop->outages += !!outage - !!session->outage;
	session->outage = outage;
	session->outage_is_in_tables = outage && is_in_tables;
}

static void look_for_outage(struct measurement_session *session)
{
	const struct psid_path *path = session->path;
	enum path_fault fault = path->active && path->labels.count
					? check_first_label(session->loop->router.kernel,
							    &path->labels)
					: PATH_OK;

	if (fault != PATH_OK || session->outage_is_in_tables || !path->active)
		set_outage(session, path_fault_text(fault), true);
}

/* A link may be back before the next test packet is due. */
static void on_links_changed(void *arg)
{
	struct measurement_session *session = arg;
	const char *before = session->outage;

	look_for_outage(session);
	if (session->outage != before)
		session->measured(session->arg);
}

/* A fault of the Binding SID loses traffic before it is counted, so the path is measured anyway. */
static bool prepare(void *arg, struct stamp_target *target)
{
	struct measurement_session *session = arg;
	struct psid_path path = *session->path, as_standby;
	mpls_label_t binding_sid;

	check_installed(session->loop->router.kernel, &path);
	if (fault_is_policys(session->loop->router.kernel, &path, &as_standby))
		path = as_standby;
	binding_sid = path_binding_sid_for_probes(&path);
	/* Linux gives the labels that it pushes for a Binding SID no traffic class. */
	if (session->options.traffic_class && path.bypass_fault == PATH_OK)
		binding_sid = MPLS_LABEL_NONE;
	target->labels = binding_sid == MPLS_LABEL_NONE ? path.labels
							: (struct label_list){ 1, { binding_sid } };
	target->endpoint = path.key.policy.endpoint;
	target->color = path.key.policy.color;
	target->return_labels = path.return_labels;
	target->by_every_way = quality_needs_every_way(&session->quality);
	return (session->counter.count ? path_first_fault(&path) : path.fault) == PATH_OK &&
	       !packet_loop_find_source(session->loop, &target->endpoint, &target->source);
}

static bool count_sent(void *arg, struct sent_count *sent)
{
	struct measurement_session *session = arg;

	return count_of(session) && count_session_read(count_of(session), &session->counted, sent);
}

static void take_reflection(struct measurement_session *session, const struct test_report *report)
{
	session->last_reflected_usec = MAX(session->last_reflected_usec, report->sent_usec);
	if (session->outage && !session->outage_is_in_tables)
		set_outage(session, NULL, false);
	if (report->has_delay)
		period_log_add_delay(&session->counted.periods, report->delay_usec);
	quality_take_reflection(&session->quality, report->has_delay, report->delay_usec);
}

static void take_report(void *arg, const struct test_report *report)
{
	struct measurement_session *session = arg;

	if (report->fate == TEST_REFLECTED)
		take_reflection(session, report);
	else if (report->fate == TEST_DROPPED_HERE &&
		 report->sent_usec > session->last_reflected_usec)
		set_outage(session, session->outage ?: DROPPED_HERE, session->outage_is_in_tables);
	else if (report->fate == TEST_LOST && report->sent_usec > session->silent_until_usec)
		quality_take_loss(&session->quality, report->had_every_way);

	if (report->fate == TEST_NOT_SENT || session->outage)
		look_for_outage(session);
	if (count_of(session))
		count_session_follow(count_of(session));
	session->measured(session->arg);
}

static void take_period(void *arg, const struct period *period)
{
	struct measurement_session *session = arg;

	if (!period) {
		const struct count_session *count = count_of(session);

		quality_end_periods(&session->quality,
				    !count->estimator.epochs ||
					    count->estimator.marking.fault != MARKING_OK);
		return;
	}
	if (!period->is_excused && !period->is_shared && !period->loss_is_unknown)
		quality_take_period(&session->quality, period->sent, period->lost);
	session->measured(session->arg);
}

static void excuse_periods(struct measurement_session *session)
{
	session->counted.periods.ended.is_excused = true;
	session->counted.periods.running.is_excused = true;
}

void measurement_session_judge(struct measurement_session *session, bool is_down)
{
	const struct path_activity activity = { is_down || stamp_is_silent(&session->figures),
						session->counted.is_active, clock_usec() };

	if (is_down)
		excuse_periods(session);
	if (activity.is_silent)
		session->silent_until_usec = NEVER;
	else if (session->silent_until_usec == NEVER)
		session->silent_until_usec = activity.now_usec;
	quality_judge(&session->quality, &activity);
}

static void stop_sending(struct measurement_session *session)
{
	if (session->counted.stamp && session->options.is_looped)
		packet_loop_count_looped_sessions(session->loop, -1);
	stamp_session_stop(&session->counted.stamp);
}

static void change_counter(struct measurement_session *session, struct path_counter counter)
{
	set_outage(session, NULL, false);
	if (count_of(session))
		count_session_remove_path(count_of(session), &session->counted);
	if (session->counter.slot)
		link_watchers_del(&session->loop->link_watchers, &session->link_watcher);
	stop_sending(session);
	period_log_fini(&session->counted.periods);

	*session = (struct measurement_session){
		session->loop,
		session->measured,
		session->arg,
		session->path,
		.counter = counter,
		.link_watcher = { on_links_changed, session },
		.counted = { counter.slot, .take_period = take_period, .arg = session },
	};
	if (counter.slot)
		link_watchers_add_tail(&session->loop->link_watchers, &session->link_watcher);
	if (counter.count)
		count_session_add_path(count_of(session), &session->counted);
	session->start = session->counted.given;
}

static void start_sending(struct measurement_session *session)
{
	const struct stamp_plan plan = {
		.id = session->counter.slot,
		.port = session->options.port,
		.interval_msec = session->options.interval_msec,
		.start_usec = session->options.period_seconds
				      ? packet_loop_pick_early_start(session->loop,
								     session->options.interval_msec)
				      : packet_loop_pick_start(session->loop,
							       session->options.interval_msec),
		.trusts_counter = session->options.trusts_counter,
		.traffic_class = session->options.traffic_class,
		.is_marked = session->options.period_seconds && count_of(session),
		.is_looped = session->options.is_looped,
		.estimator = count_of(session) ? &count_of(session)->estimator : NULL,
		.prepare = prepare,
		.count = count_sent,
		.report = take_report,
		.arg = session,
	};

	if (plan.is_looped)
		packet_loop_count_looped_sessions(session->loop, +1);
	session->counted.stamp = stamp_session_start(session->loop->stamp_sender, &plan,
						     &session->figures);
}

static bool tests_differ(const struct measurement_options *a, const struct measurement_options *b)
{
	return a->interval_msec != b->interval_msec || a->port != b->port ||
	       a->trusts_counter != b->trusts_counter || a->traffic_class != b->traffic_class ||
	       a->is_looped != b->is_looped || !a->period_seconds != !b->period_seconds;
}

static bool limits_differ(const struct quality_limits *a, const struct quality_limits *b)
{
	return a->has_max_loss != b->has_max_loss || a->max_loss_ppm != b->max_loss_ppm ||
	       a->max_delay_msec != b->max_delay_msec;
}

void measurement_session_set(struct measurement_session *session,
			     const struct measurement_options *options, struct path_counter counter)
{
	const struct measurement_options *before = &session->options;
	bool has_new_labels;

	if (counter.count != session->counter.count || counter.slot != session->counter.slot)
		change_counter(session, counter);
	if (!counter.slot)
		return;

	has_new_labels = !label_list_equal(&session->labels, &session->path->labels);
	if (has_new_labels) {
		session->labels = session->path->labels;
		session->figures.delay = (struct window){};
		excuse_periods(session);
	}
	if (has_new_labels || limits_differ(&before->limits, &options->limits))
		session->quality = (struct quality){ options->limits };
	session->counted.is_active = session->path->active;
	if (session->outage)
		look_for_outage(session);

	/* The totals may rest on counts that are no longer believed. */
	if (counter.count && before->trusts_counter && !options->trusts_counter)
		count_session_drop_totals(count_of(session));
	if (tests_differ(before, options))
		stop_sending(session);
	session->options = *options;
	if (!session->counted.stamp)
		start_sending(session);
	if (counter.count)
		count_session_set_period(count_of(session), options->period_seconds);
}

struct measurement_figures measurement_session_read(const struct measurement_session *session)
{
	const struct period *last = darr_last(session->counted.periods.complete);
	const struct count_session *count = count_of(session);
	struct measurement_figures figures = {
		.tests = session->figures,
		.silent_ways = stamp_session_silent_ways(session->counted.stamp),
		.quality = session->quality,
	};
	struct tx_counter given;

	if (!count)
		return figures;
	given = tx_counters_read(session->counter.slot);
	figures.packets = tx_counter_packets(&given) - tx_counter_packets(&session->start);
	figures.bytes = given.bytes - session->start.bytes;
	figures.epochs = count->estimator.epochs;
	figures.outages = count->outages;
	figures.has_surplus = count->estimator.has_surplus;
	figures.has_several_egresses = count->estimator.suspended_until_usec;
	figures.has_totals = loss_estimator_totals(&count->estimator, &figures.totals);
	figures.marking_fault = count->estimator.marking.fault;
	figures.has_period = last && figures.has_totals && session->options.period_seconds &&
			     figures.marking_fault == MARKING_OK;
	if (figures.has_period)
		figures.last_period = *last;
	return figures;
}

void measurement_session_clear(struct measurement_session *session)
{
	session->figures.sent = session->figures.reflected = session->figures.lost = 0;
	session->figures.histogram = (struct delay_histogram){};
	if (!count_of(session))
		return;
	count_session_clear(count_of(session));
	count_of(session)->outages += session->outage != NULL;
	session->start = session->counted.given;
}
