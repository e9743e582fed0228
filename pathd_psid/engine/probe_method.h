// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The ways in which a monitor can probe a path. A method only sends probes and reports what came of
 * them. What that means for the path is decided in health/monitor.h, alike for all.
 */

#ifndef PSID_ENGINE_PROBE_METHOD_H
#define PSID_ENGINE_PROBE_METHOD_H

#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/health/monitor.h"

struct probe_target {
	struct psid_path path;
	struct ipaddr source;
	uint16_t flow;
};

/* "aim" returns this to leave a probe out. That probe then has no report. */
#define PROBE_LEFT_OUT echo_leave_out

/* The user fills in all but the last two members, and keeps this in place while it probes. */
struct probing {
	struct packet_loop *loop;
	const struct monitor_options *options;
	/* Returns NULL, or a static text of why the next probe cannot be sent. */
	const char *(*aim)(void *arg, struct probe_target *target);
	/* Returns whether the next probe is to be sent at once. */
	bool (*report)(void *arg, const struct probe_report *report);
	void *arg;

	void *session;
	uint64_t late_replies;
};

struct probe_method {
	bool needs_psid;
	void (*start)(struct probing *probing);
	/* The probes that are still awaited get no report. */
	void (*stop)(struct probing *probing);
};

/* The index is an enum probe_method_id. */
extern const struct probe_method probe_methods[];

#endif
