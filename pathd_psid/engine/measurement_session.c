// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/measurement_session.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/router/installed.h"

DEFINE_MTYPE_STATIC(PSID, MEASUREMENT_SESSION, "PSID gauge");

static_assert(TX_COUNTERS > 2 * STAMP_SESSIONS_MAX, "each path and each PSID needs a slot");

struct measurement_session {
	/* These never change. */
	struct packet_loop *loop;
	struct path_key key;
	uint16_t slot;
	struct tx_count *tx_count;

	/* These are the packet thread's. */
	struct measurement_options options;
	struct stamp_session *session;
	struct stamp_figures figures;
	/* The delays are those of these labels. */
	struct label_list labels;
	/* The slot had these counts when the gauge was made or cleared. */
	struct tx_counter start;
};

/* A fault of the Binding SID loses traffic before it is counted, so the path is measured anyway. */
static bool prepare(void *arg, struct stamp_target *target)
{
	struct measurement_session *measurement_session = arg;
	const struct packet_loop *loop = measurement_session->loop;
	struct psid_path path, as_standby;
	mpls_label_t binding_sid;

	policy_table_look_up(loop->policies, loop->kernel, &measurement_session->key, &path);
	if (!label_list_equal(&measurement_session->labels, &path.labels))
		measurement_session->figures.delay = (struct delay_window){};
	measurement_session->labels = path.labels;

	if (fault_is_policys(loop->kernel, &path, &as_standby))
		path = as_standby;
	if (path.fault != PATH_OK || packet_loop_cannot_probe(loop, loop->kernel))
		return false;

	binding_sid = path_binding_sid_for_probes(&path);
	target->labels = binding_sid == MPLS_LABEL_NONE ? path.labels
							: (struct label_list){ 1, { binding_sid } };
	target->endpoint = measurement_session->key.policy.endpoint;
	return find_own_address(&loop->addresses, loop->kernel, ipaddr_family(&target->endpoint),
				&target->source);
}

static uint64_t count_of(const struct tx_count *tx_count)
{
	uint64_t count = tx_count->offset + tx_counters_read(tx_count->slot).packets;

	for (size_t i = 0; i < darr_len(tx_count->path_slots); i++)
		count += tx_counters_read(tx_count->path_slots[i]).packets;
	return count;
}

/* Neither of these two changes the account's count. */
static void join_tx_count(void *arg, size_t index)
{
	struct measurement_session *measurement_session = arg;

	measurement_session->start = tx_counters_read(measurement_session->slot);
	measurement_session->tx_count->offset -= measurement_session->start.packets;
	*darr_append(measurement_session->tx_count->path_slots) = measurement_session->slot;
}

static void leave_tx_count(const struct measurement_session *measurement_session)
{
	struct tx_count *tx_count = measurement_session->tx_count;

	tx_count->offset += tx_counters_read(measurement_session->slot).packets;
	for (size_t i = darr_len(tx_count->path_slots); i--;)
		if (tx_count->path_slots[i] == measurement_session->slot)
			darr_remove(tx_count->path_slots, i);
	if (!darr_len(tx_count->path_slots))
		darr_free(tx_count->path_slots);
}

static bool count_sent(void *arg, uint64_t *sent)
{
	const struct measurement_session *measurement_session = arg;

	if (measurement_session->tx_count->is_open)
		*sent = count_of(measurement_session->tx_count);
	return measurement_session->tx_count->is_open;
}

static void start_session(struct measurement_session *measurement_session)
{
	const struct stamp_plan plan = {
		.id = measurement_session->slot,
		.port = measurement_session->options.port,
		.interval_msec = measurement_session->options.interval_msec,
		.start_usec = packet_loop_pick_start(measurement_session->loop,
						     measurement_session->options.interval_msec),
		.trusts_counter = measurement_session->options.trusts_counter,
		.estimator = &measurement_session->tx_count->estimator,
		.prepare = prepare,
		.count = count_sent,
		.arg = measurement_session,
	};

	measurement_session->session = stamp_session_start(measurement_session->loop->stamp_sender,
							   &plan, &measurement_session->figures);
}

static void apply_setting(void *settings, size_t index)
{
	const struct measurement_setting *setting = (const struct measurement_setting *)settings +
						    index;
	struct measurement_session *measurement_session = setting->measurement_session;
	struct tx_count *tx_count = measurement_session->tx_count;
	/* The totals may rest on counts that are no longer believed. */
	bool loses_trust = measurement_session->options.trusts_counter &&
			   !setting->options.trusts_counter;

	if (!measurement_options_equal(&measurement_session->options, &setting->options))
		stamp_session_stop(&measurement_session->session);
	measurement_session->options = setting->options;
	if (!measurement_session->options.interval_msec) {
		leave_tx_count(measurement_session);
		return;
	}

	if (tx_count->is_open != setting->is_counted || loses_trust) {
		tx_count->is_open = setting->is_counted;
		tx_count->estimator = (struct loss_estimator){};
		tx_count->offset -= count_of(tx_count);
	}
	if (!measurement_session->session && measurement_session->loop->stamp_sender)
		start_session(measurement_session);
}

void engine_set_measurement_sessions(struct engine *engine,
				     const struct measurement_setting *settings, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, apply_setting, (void *)settings, count);
}

static void read_measurement_session(void *queries, size_t index)
{
	struct measurement_query *query = (struct measurement_query *)queries + index;
	const struct measurement_session *measurement_session = query->measurement_session;

	query->figures = measurement_session->figures;
	query->given = tx_counters_read(measurement_session->slot);
	query->given.packets -= measurement_session->start.packets;
	query->given.bytes -= measurement_session->start.bytes;
	query->has_totals = loss_estimator_totals(&measurement_session->tx_count->estimator,
						  &query->totals);
	query->epochs = measurement_session->tx_count->estimator.epochs;
	query->has_surplus = measurement_session->tx_count->estimator.has_surplus;
	query->has_several_egresses = measurement_session->tx_count->estimator.suspended_until_usec;
}

void engine_read_measurement_sessions(struct engine *engine, struct measurement_query *queries,
				      size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, read_measurement_session, queries, count);
}

static void clear_measurement_session(void *queries, size_t index)
{
	struct measurement_session *measurement_session =
		((struct measurement_query *)queries)[index].measurement_session;

	measurement_session->figures.sent = measurement_session->figures.reflected =
		measurement_session->figures.lost = 0;
	measurement_session->start = tx_counters_read(measurement_session->slot);
	loss_estimator_clear(&measurement_session->tx_count->estimator,
			     count_of(measurement_session->tx_count));
}

void engine_clear_measurement_sessions(struct engine *engine, struct measurement_query *queries,
				       size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, clear_measurement_session, queries,
		     count);
}

struct measurement_session *measurement_session_new(struct engine *engine,
						    const struct path_key *key, uint16_t slot,
						    struct tx_count *tx_count)
{
	struct measurement_session *measurement_session = XCALLOC(MTYPE_MEASUREMENT_SESSION,
								  sizeof(*measurement_session));

	*measurement_session = (struct measurement_session){ engine_packet_loop(engine), *key, slot,
							     tx_count };
	channel_call(measurement_session->loop->channel, join_tx_count, measurement_session, 1);
	return measurement_session;
}

void measurement_session_free(struct measurement_session **measurement_session)
{
	assert(!(*measurement_session)->session);
	XFREE(MTYPE_MEASUREMENT_SESSION, *measurement_session);
}
