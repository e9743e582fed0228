// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's half of a measurement. A gauge sends one path's test packets and keeps its
 * delay. An account keeps the loss under one PSID, which several paths of a policy may share.
 */

#ifndef PSID_ENGINE_MEASUREMENT_SESSION_H
#define PSID_ENGINE_MEASUREMENT_SESSION_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/stamp/sender.h"

/* The main thread sets "slot" at the start, and leaves the rest to the packet thread. */
struct tx_count {
	uint16_t slot;
	bool is_open;
	/* The PSID's count is the sum of its own slot, the slots of this darr, and the offset. */
	uint16_t *path_slots;
	uint64_t offset;
	struct loss_estimator estimator;
};

struct measurement_options {
	/* Zero stops the gauge for good. */
	uint32_t interval_msec;
	uint16_t port;
	/* See struct stamp_plan. */
	bool trusts_counter;
};

static inline bool measurement_options_equal(const struct measurement_options *a,
					     const struct measurement_options *b)
{
	return a->interval_msec == b->interval_msec && a->port == b->port &&
	       a->trusts_counter == b->trusts_counter;
}

struct measurement_session;

/*
 * "slot" is the path's own counter, and its session ID too. The kernel must count there only between
 * this call and the gauge's stop, or the account would miss packets. The account must outlive
 * the gauge.
 */
struct measurement_session *measurement_session_new(struct engine *engine,
						    const struct path_key *key, uint16_t slot,
						    struct tx_count *tx_count);
/* The gauge must have been stopped. */
void measurement_session_free(struct measurement_session **measurement_session);

struct measurement_setting {
	struct measurement_session *measurement_session;
	struct measurement_options options;
	/* The kernel counts all of the PSID's traffic. Otherwise the account's totals are dropped. */
	bool is_counted;
};

/* A gauge starts only while the engine has a STAMP sender. */
void engine_set_measurement_sessions(struct engine *engine,
				     const struct measurement_setting *settings, size_t count);

struct measurement_query {
	struct measurement_session *measurement_session;
	/* The call fills in the rest. */
	struct stamp_figures figures;
	struct tx_counter given;
	bool has_totals;
	struct traffic_totals totals;
	uint32_t epochs;
	bool has_surplus;
	bool has_several_egresses;
};

void engine_read_measurement_sessions(struct engine *engine, struct measurement_query *queries,
				      size_t count);
/* Zeroes the counts of packets. Only "measurement_session" is read of each query. */
void engine_clear_measurement_sessions(struct engine *engine, struct measurement_query *queries,
				       size_t count);

#endif
