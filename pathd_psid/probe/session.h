// SPDX-License-Identifier: GPL-2.0-or-later
/* The prober's insides: prober.c decides when a session acts, and session.c what it does. */

#ifndef PSID_PROBE_SESSION_H
#define PSID_PROBE_SESSION_H

#include "lib/typesafe.h"

#include "pathd_psid/lsp_ping/initiator/trace.h"
#include "pathd_psid/probe/flight.h"
#include "pathd_psid/probe/prober.h"

/* A tree, as typesafe.h's heap reallocates its array when a session is taken out and put back. */
PREDECL_RBTREE_UNIQ(agenda);
PREDECL_DLIST(turns);
PREDECL_HASH(handles);

struct prober {
	struct prober_environment environment;
	struct prober_counters counters;

	struct agenda_head agenda;
	struct handles_head handles;
	uint64_t sessions_started;
	uint64_t ticks;

	/* Paced sessions whose probe is due. */
	struct turns_head turns;
	uint64_t next_turn_usec;

	/* The session at work, or NULL once a callback has stopped it. */
	struct probe_session *running;
	uint8_t payload[PACKET_IP_MAX];
};

struct probe_session {
	struct prober *prober;
	struct probe_options options;
	struct session_callbacks callbacks;
	void *arg;

	struct handles_item handles_item;
	uint32_t handle;

	struct agenda_item agenda_item;
	uint64_t due_usec;
	uint64_t serial;
	uint64_t started_in_tick;
	uint64_t planned_usec;
	bool skipped_a_slot;

	struct turns_item turns_item;
	bool paced;
	bool awaits_turn;

	struct flights flights;
	struct stray_replies stray;
	bool done;

	/* Only in a trace. */
	struct trace *trace;
	uint32_t round_sequence;
};

void session_init(struct probe_session *session);
void session_fini(struct probe_session *session);

/* Whether it would send if its time had come. */
bool session_can_send(const struct probe_session *session);

/* When its oldest probe times out, or NEVER. */
uint64_t session_expiry(const struct probe_session *session);

bool session_is_over(const struct probe_session *session);

/* These three make callbacks: the caller sets "running" before, and tests it after. */

/* Returns when the probe left. */
uint64_t session_send(struct probe_session *session, const struct instant *now);
void session_expire(struct probe_session *session);
void session_receive(struct probe_session *session, const struct received_reply *reply);

#endif
