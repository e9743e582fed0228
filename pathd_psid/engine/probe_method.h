// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ways in which a monitor can probe a path. A method only sends probes and reports what came of
 * them. What that means for the path is decided in health/monitor.h, alike for all.
 */

#ifndef PSID_ENGINE_PROBE_METHOD_H
#define PSID_ENGINE_PROBE_METHOD_H

#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/health/monitor.h"
#include "pathd_psid/lsp_ping/initiator/lease.h"
#include "pathd_psid/sbfd/initiator.h"

struct probe_target {
	struct psid_path path;
	struct ipaddr source;
	uint16_t flow;
	bool by_every_way;
	bool asks_merge;
};

/* "aim" returns this to leave a probe out. That probe then has no report. */
#define PROBE_LEFT_OUT echo_leave_out

/* The user fills in the first part, and keeps this in place while it probes. */
struct probing {
	struct packet_loop *loop;
	const struct monitor_options *options;
	/* Returns NULL, or a static text of why the next probe cannot be sent. */
	const char *(*aim)(void *arg, struct probe_target *target);
	void (*report)(void *arg, const struct probe_report *report);
	void *arg;
	/* An echo request for a path with "label auto" asks for this lease, and its result updates it. */
	struct lease *lease;

	/* The user's callbacks may change this session's timeout, and hurry it. */
	struct probe_session *probes;
	/*
	 * This is the latest probe's target. Its labels are those of all the probes that are
	 * awaited.
	 */
	struct probe_target target;
	union {
		struct echo_session *echo;
		struct sbfd_peer sbfd;
	};
};

struct probe_method {
	/* The schedule is that of an endless session which takes late replies. */
	void (*start)(struct probing *probing, const struct probe_schedule *schedule);
	/* The probes that are still awaited get no report. */
	void (*stop)(struct probing *probing);
};

/* The index is an enum probe_method_id. */
extern const struct probe_method probe_methods[];

/* Returns false if the arrival is no S-BFD reflector's answer. */
bool sbfd_method_receive(struct packet_loop *loop, const struct arrival *arrival);

/* Takes what loopback_read() has given. */
enum reply_match loopback_method_receive(struct packet_loop *loop,
					 const struct probe_reply *looped);

#endif
