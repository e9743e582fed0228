// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread, as the main thread sees it. That thread answers requests, sends probes and
 * keeps each path's health, and it reads nothing of pathd's, so a busy pathd does not delay it.
 * Each function here runs on the main thread, and returns when the packet thread has acted on it.
 */

#ifndef PSID_ENGINE_ENGINE_H
#define PSID_ENGINE_ENGINE_H

#include "pathd_psid/engine/deferred_lookups.h"
#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "pathd_psid/lsp_ping/responder/responder.h"
#include "pathd_psid/router/igp_table.h"
#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/router/policy_table.h"

struct engine;
struct packet_loop;

/* Opens the sockets and loads the eBPF programs, which needs root. */
struct engine *engine_new(void);

/*
 * The thread starts from the event loop, which first runs when the daemon has forked. "after_events"
 * follows each batch of the thread's events.
 */
void engine_start(struct engine *engine, lookup_answerer *answer, const void *answer_arg,
		  void (*after_events)(void *arg), void *arg);
/* Ends the thread. Every session must have been stopped. */
void engine_free(struct engine **engine);

/* Returns NULL, or why no packet can be sent or received, and the fix. */
const char *engine_unavailable_reason(const struct engine *engine);

/*
 * Returns NULL, or why no probe can be sent, and the fix. "kernel" is the main thread's copy.
 */
const char *engine_cannot_probe(const struct engine *engine, const struct kernel_state *kernel);

struct responder_settings {
	bool shutdown;
	uint32_t rate;
	/* This is a darr. If it is empty, every source is answered. */
	struct prefix *allowed;
	bool merges_duplicates;
};

void engine_configure_responder(struct engine *engine, const struct responder_settings *settings);

/* See responder_set_awaits_config(). */
void engine_set_awaits_config(struct engine *engine, bool awaits_config);

const struct own_addresses *engine_addresses(const struct engine *engine);
void engine_set_addresses(struct engine *engine, const struct own_addresses *addresses);

const struct igp_table *engine_igp(const struct engine *engine);
/* Takes the table over, and frees the one before it. */
void engine_set_igp(struct engine *engine, struct igp_table *table);

/* These are darrs. The engine takes the new one over, and frees the one before it. */
const struct neighbour_entry *engine_neighbours(const struct engine *engine);
void engine_set_neighbours(struct engine *engine, struct neighbour_entry *neighbours);

const struct policy_table *engine_policies(const struct engine *engine);

struct engine_counters {
	struct responder_counters responder;
	struct initiator_counters initiator;
};

/* All the counters are of one moment. */
void engine_read_counters(struct engine *engine, struct engine_counters *counters);
void engine_clear_counters(struct engine *engine);

/* This is for the other units of engine/. */
struct packet_loop *engine_packet_loop(struct engine *engine);

#endif
