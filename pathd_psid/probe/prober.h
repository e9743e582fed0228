// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The engine under ping, sweep, traceroute and the monitor. A session probes one path.
 * The engine's user calls prober_tick() by prober_deadline(), and hands it every reply.
 */

#ifndef PSID_PROBE_PROBER_H
#define PSID_PROBE_PROBER_H

#include "pathd_psid/probe/probe.h"
#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/wire/arrival.h"

/* Paced sessions share half of a responder's default rate, leaving the rest to monitors. */
#define PROBER_PACE_USEC 2000

struct prober_environment {
	/* To check a reply's return path against. */
	const struct forwarding *forwarding;
	struct bindings *bindings;
	/* Where replies are awaited. */
	uint16_t port_ipv4;
	uint16_t port_ipv6;
	/* Hands a packet to the label table, and says when. Returns NULL, or a static reason. */
	const char *(*send)(const struct udp_packet *packet, uint64_t *sent_usec);
	uint32_t (*random)(void);
};

/* The port for probes and replies of this address's family. */
static inline uint16_t prober_port(const struct prober_environment *environment,
				   const struct ipaddr *address)
{
	return IS_IPADDR_V6(address) ? environment->port_ipv6 : environment->port_ipv4;
}

/* Replies that settle no probe. */
struct stray_replies {
	uint64_t late;
	uint64_t repeated;
};

struct prober_counters {
	uint64_t sent;
	uint64_t replies;
	struct stray_replies stray;
	uint64_t foreign;
	uint64_t malformed;
	uint64_t bad_reverse_path;
};

/*
 * "prepare" must not stop a session. The other two may stop or start any, their own included.
 */
struct session_callbacks {
	/* Before each probe: fills in the target and returns NULL, or says why not (static). */
	const char *(*prepare)(void *arg, struct probe_target *target);
	/* Once for each probe, or for each hop, as it is settled. */
	void (*result)(void *arg, const struct probe_result *result);
	/* After the last result. The session is still the user's to stop. */
	void (*done)(void *arg);
};

struct session_plan {
	const struct probe_options *options;
	const struct session_callbacks *callbacks;
	void *arg;
	uint64_t start_usec;
	/* Takes turns with all other paced sessions, PROBER_PACE_USEC apart. */
	bool paced;
};

struct prober;
struct probe_session;

struct prober *prober_new(const struct prober_environment *environment);
/* Every session must have been stopped. */
void prober_free(struct prober **prober);

/* Copies the plan and its options. No callback is made before the next tick. */
struct probe_session *session_start(struct prober *prober, const struct session_plan *plan);
/* Frees it. Probes that are still awaited get no result. */
void session_stop(struct probe_session **session);
struct stray_replies session_stray_replies(const struct probe_session *session);

/* When the next tick is due, or NEVER. */
uint64_t prober_deadline(const struct prober *prober);
/* Sends and times out a bounded number of probes; the deadline says if more are due. */
void prober_tick(struct prober *prober, const struct instant *now);
/* The arrival's time is the kernel's. A reply read from a UDP socket has no labels. */
void prober_receive(struct prober *prober, const struct arrival *arrival);

struct prober_counters *prober_counters(struct prober *prober);

#endif
