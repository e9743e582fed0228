// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/gauge.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/router/installed.h"

DEFINE_MTYPE_STATIC(PSID, GAUGE, "PSID gauge");

static_assert(METER_SLOTS > 2 * STAMP_SESSIONS_MAX, "each path and each PSID needs a slot");

struct gauge {
	/* These never change. */
	struct packet_loop *loop;
	struct path_key key;
	uint16_t slot;
	struct account *account;

	/* These are the packet thread's. */
	struct gauge_options options;
	struct stamp_session *session;
	struct stamp_figures figures;
	/* The delays are those of these labels. */
	struct label_list labels;
	/* The slot had these counts when the gauge was made or cleared. */
	struct meter_slot start;
};

/* A fault of the Binding SID loses traffic before it is counted, so the path is measured anyway. */
static bool prepare(void *arg, struct stamp_target *target)
{
	struct gauge *gauge = arg;
	const struct packet_loop *loop = gauge->loop;
	struct psid_path path, as_standby;
	mpls_label_t binding_sid;

	policy_table_look_up(loop->policies, loop->forwarding, &gauge->key, &path);
	if (!label_list_equal(&gauge->labels, &path.labels))
		gauge->figures.delay = (struct delay_window){};
	gauge->labels = path.labels;

	if (fault_is_policys(loop->forwarding, &path, &as_standby))
		path = as_standby;
	if (path.fault != PATH_SOUND || packet_loop_cannot_probe(loop, loop->forwarding))
		return false;

	binding_sid = path_binding_sid_for_probes(&path);
	target->labels = binding_sid == MPLS_LABEL_NONE ? path.labels
							: (struct label_list){ 1, { binding_sid } };
	target->endpoint = gauge->key.policy.endpoint;
	return find_own_address(&loop->addresses, loop->forwarding,
				ipaddr_family(&target->endpoint), &target->source);
}

static uint64_t count_of(const struct account *account)
{
	uint64_t count = account->offset + meters_read(account->slot).packets;

	for (size_t i = 0; i < darr_len(account->path_slots); i++)
		count += meters_read(account->path_slots[i]).packets;
	return count;
}

/* Neither of these two changes the account's count. */
static void join_account(void *arg, size_t index)
{
	struct gauge *gauge = arg;

	gauge->start = meters_read(gauge->slot);
	gauge->account->offset -= gauge->start.packets;
	*darr_append(gauge->account->path_slots) = gauge->slot;
}

static void leave_account(const struct gauge *gauge)
{
	struct account *account = gauge->account;

	account->offset += meters_read(gauge->slot).packets;
	for (size_t i = darr_len(account->path_slots); i--;)
		if (account->path_slots[i] == gauge->slot)
			darr_remove(account->path_slots, i);
	if (!darr_len(account->path_slots))
		darr_free(account->path_slots);
}

static bool count_sent(void *arg, uint64_t *sent)
{
	const struct gauge *gauge = arg;

	if (gauge->account->is_open)
		*sent = count_of(gauge->account);
	return gauge->account->is_open;
}

static void start_session(struct gauge *gauge)
{
	const struct stamp_plan plan = {
		.id = gauge->slot,
		.port = gauge->options.port,
		.interval_msec = gauge->options.interval_msec,
		.start_usec = packet_loop_pick_start(gauge->loop, gauge->options.interval_msec),
		.trusts_counter = gauge->options.trusts_counter,
		.ledger = &gauge->account->ledger,
		.prepare = prepare,
		.count = count_sent,
		.arg = gauge,
	};

	gauge->session = stamp_session_start(gauge->loop->stamp_sender, &plan, &gauge->figures);
}

static void apply_setting(void *settings, size_t index)
{
	const struct gauge_setting *setting = (const struct gauge_setting *)settings + index;
	struct gauge *gauge = setting->gauge;
	struct account *account = gauge->account;
	/* The totals may rest on counts that are no longer believed. */
	bool loses_trust = gauge->options.trusts_counter && !setting->options.trusts_counter;

	if (!gauge_options_equal(&gauge->options, &setting->options))
		stamp_session_stop(&gauge->session);
	gauge->options = setting->options;
	if (!gauge->options.interval_msec) {
		leave_account(gauge);
		return;
	}

	if (account->is_open != setting->is_counted || loses_trust) {
		account->is_open = setting->is_counted;
		account->ledger = (struct ledger){};
		account->offset -= count_of(account);
	}
	if (!gauge->session && gauge->loop->stamp_sender)
		start_session(gauge);
}

void engine_set_gauges(struct engine *engine, const struct gauge_setting *settings, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, apply_setting, (void *)settings, count);
}

static void read_gauge(void *queries, size_t index)
{
	struct gauge_query *query = (struct gauge_query *)queries + index;
	const struct gauge *gauge = query->gauge;

	query->figures = gauge->figures;
	query->given = meters_read(gauge->slot);
	query->given.packets -= gauge->start.packets;
	query->given.bytes -= gauge->start.bytes;
	query->has_totals = ledger_totals(&gauge->account->ledger, &query->totals);
	query->epochs = gauge->account->ledger.epochs;
	query->has_surplus = gauge->account->ledger.has_surplus;
	query->has_several_egresses = gauge->account->ledger.suspended_until_usec;
}

void engine_read_gauges(struct engine *engine, struct gauge_query *queries, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, read_gauge, queries, count);
}

static void clear_gauge(void *queries, size_t index)
{
	struct gauge *gauge = ((struct gauge_query *)queries)[index].gauge;

	gauge->figures.sent = gauge->figures.reflected = gauge->figures.lost = 0;
	gauge->start = meters_read(gauge->slot);
	ledger_clear(&gauge->account->ledger, count_of(gauge->account));
}

void engine_clear_gauges(struct engine *engine, struct gauge_query *queries, size_t count)
{
	channel_call(engine_packet_loop(engine)->channel, clear_gauge, queries, count);
}

struct gauge *gauge_new(struct engine *engine, const struct path_key *key, uint16_t slot,
			struct account *account)
{
	struct gauge *gauge = XCALLOC(MTYPE_GAUGE, sizeof(*gauge));

	*gauge = (struct gauge){ engine_packet_loop(engine), *key, slot, account };
	channel_call(gauge->loop->channel, join_account, gauge, 1);
	return gauge;
}

void gauge_free(struct gauge **gauge)
{
	assert(!(*gauge)->session);
	XFREE(MTYPE_GAUGE, *gauge);
}
