// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * LSP ping as a protocol of the prober. It sends echo requests and settles them by their replies,
 * for pings, sweeps, traceroutes and monitors alike.
 */

#ifndef PSID_LSP_PING_INITIATOR_INITIATOR_H
#define PSID_LSP_PING_INITIATOR_INITIATOR_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/lsp_ping/initiator/environment.h"
#include "pathd_psid/probe/prober.h"
#include "pathd_psid/wire/arrival.h"

struct initiator_counters {
	uint64_t sent;
	uint64_t replies;
	struct stray_replies stray;
	uint64_t foreign;
	uint64_t malformed;
	uint64_t bad_reverse_path;
};

/* "prepare" returns this to leave a monitor's probe out. That probe then has no result. */
extern const char echo_leave_out[];

/* "prepare" must not stop a session. The other two may stop or start any, their own included. */
struct echo_callbacks {
	/*
	 * Fills in the next probe's target. Returns NULL, or a static text of why it cannot be
	 * sent.
	 */
	const char *(*prepare)(void *arg, struct echo_target *target);
	/* Is called once for each probe, or for each hop of a trace, when that is settled. */
	void (*result)(void *arg, const struct echo_result *result);
	/* Follows the last result, and may be NULL. The session is still the user's to stop. */
	void (*done)(void *arg);
};

struct echo_plan {
	const struct echo_options *options;
	const struct echo_callbacks *callbacks;
	void *arg;
	uint64_t start_usec;
	/* See struct probe_schedule. */
	bool paced;
	/* See trace_new(). */
	const struct flow_set *offered_flows;
};

struct initiator;
struct echo_session;

struct initiator *initiator_new(const struct initiator_environment *environment,
				struct prober *prober);
/* Every session must have been stopped. */
void initiator_free(struct initiator **initiator);

const struct kernel_state *initiator_kernel_state(const struct initiator *initiator);
struct initiator_counters *initiator_counters(struct initiator *initiator);

/*
 * The arrival's time must be the kernel's. A reply that was read from a UDP socket has no labels.
 * Returns whether it has settled a probe.
 */
bool initiator_receive(struct initiator *initiator, const struct arrival *arrival);

/*
 * Sends a probe of any protocol by the next hop of its flow. Returns NULL, or a static text of why
 * not.
 */
const char *initiator_send(const struct initiator *initiator, const struct echo_target *target,
			   struct udp_packet *packet);

/* Copies the plan and its options. No callback is made before the prober's next tick. */
struct echo_session *echo_session_start(struct initiator *initiator, const struct echo_plan *plan);
/* Frees the session, if there is one. The probes that it still awaits get no result. */
void echo_session_stop(struct echo_session **session);
struct probe_session *echo_session_probes(const struct echo_session *session);
struct stray_replies echo_session_stray_replies(const struct echo_session *session);

#endif
