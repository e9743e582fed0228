// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/measurement_session.h"
#include "pathd_psid/router/installed.h"

static_assert(TX_COUNTERS > 2 * STAMP_SESSIONS_MAX, "each path and each PSID needs a slot");

/* A fault of the Binding SID loses traffic before it is counted, so the path is measured anyway. */
static bool prepare(void *arg, struct stamp_target *target)
{
	struct measurement_session *session = arg;
	struct psid_path path = *session->path, as_standby;
	mpls_label_t binding_sid;

	if (!label_list_equal(&session->labels, &path.labels))
		session->figures.delay = (struct window){};
	session->labels = path.labels;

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
	return (session->counter.count ? path_first_fault(&path) : path.fault) == PATH_OK &&
	       !packet_loop_find_source(session->loop, &target->endpoint, &target->source);
}

static uint64_t total_of(const struct tx_count *count)
{
	uint64_t total = count->offset + tx_counters_read(count->slot).packets;

	for (size_t i = 0; i < darr_len(count->path_slots); i++)
		total += tx_counters_read(count->path_slots[i]).packets;
	return total;
}

static void drop_totals(struct tx_count *count)
{
	count->estimator = (struct loss_estimator){};
	count->offset -= total_of(count);
}

static void restart_count(void *counts, size_t index)
{
	struct tx_count *count = ((struct tx_count **)counts)[index];

	count->is_open = !count->reason;
	drop_totals(count);
}

void engine_restart_counts(struct engine *engine, struct tx_count *const *counts, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, restart_count, (void *)counts, count);
}

static bool count_sent(void *arg, uint64_t *sent)
{
	const struct tx_count *count = ((const struct measurement_session *)arg)->counter.count;

	if (!count || !count->is_open)
		return false;
	*sent = total_of(count);
	return true;
}

static void stop_sending(struct measurement_session *session)
{
	if (session->stamp && session->options.is_looped)
		packet_loop_count_looped_sessions(session->loop, -1);
	stamp_session_stop(&session->stamp);
}

/* This changes neither count's total. */
static void change_counter(struct measurement_session *session, struct path_counter counter)
{
	struct tx_count *old = session->counter.count;

	if (old) {
		old->offset += tx_counters_read(session->counter.slot).packets;
		for (size_t i = darr_len(old->path_slots); i--;)
			if (old->path_slots[i] == session->counter.slot)
				darr_remove(old->path_slots, i);
	}
	stop_sending(session);
	*session = (struct measurement_session){ session->loop, session->path, .counter = counter };
	if (counter.count) {
		session->start = tx_counters_read(counter.slot);
		counter.count->offset -= session->start.packets;
		*darr_append(counter.count->path_slots) = counter.slot;
	}
}

static void start_sending(struct measurement_session *session)
{
	const struct stamp_plan plan = {
		.id = session->counter.slot,
		.port = session->options.port,
		.interval_msec = session->options.interval_msec,
		.start_usec = packet_loop_pick_start(session->loop, session->options.interval_msec),
		.trusts_counter = session->options.trusts_counter,
		.traffic_class = session->options.traffic_class,
		.is_looped = session->options.is_looped,
		.estimator = session->counter.count ? &session->counter.count->estimator : NULL,
		.prepare = prepare,
		.count = count_sent,
		.arg = session,
	};

	if (plan.is_looped)
		packet_loop_count_looped_sessions(session->loop, +1);
	session->stamp = stamp_session_start(session->loop->stamp_sender, &plan, &session->figures);
}

void measurement_session_set(struct measurement_session *session,
			     const struct measurement_options *options, struct path_counter counter)
{
	const struct measurement_options *before = &session->options;

	if (counter.count != session->counter.count || counter.slot != session->counter.slot)
		change_counter(session, counter);
	if (!counter.slot)
		return;

	/* The totals may rest on counts that are no longer believed. */
	if (counter.count && before->trusts_counter && !options->trusts_counter)
		drop_totals(counter.count);
	if (before->interval_msec != options->interval_msec || before->port != options->port ||
	    before->trusts_counter != options->trusts_counter ||
	    before->traffic_class != options->traffic_class ||
	    before->is_looped != options->is_looped)
		stop_sending(session);
	session->options = *options;
	if (!session->stamp)
		start_sending(session);
}

struct measurement_figures measurement_session_read(const struct measurement_session *session)
{
	struct measurement_figures figures = {
		.tests = session->figures,
		.silent_ways = stamp_session_silent_ways(session->stamp),
	};
	const struct loss_estimator *estimator;

	if (!session->counter.count)
		return figures;
	estimator = &session->counter.count->estimator;
	figures.given = tx_counters_read(session->counter.slot);
	figures.given.packets -= session->start.packets;
	figures.given.bytes -= session->start.bytes;
	figures.epochs = estimator->epochs;
	figures.has_surplus = estimator->has_surplus;
	figures.has_several_egresses = estimator->suspended_until_usec;
	figures.has_totals = loss_estimator_totals(estimator, &figures.totals);
	return figures;
}

void measurement_session_clear(struct measurement_session *session)
{
	struct tx_count *count = session->counter.count;

	session->figures.sent = session->figures.reflected = session->figures.lost = 0;
	if (!count)
		return;
	session->start = tx_counters_read(session->counter.slot);
	loss_estimator_clear(&count->estimator, total_of(count));
}
