// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a path's probes and this router's own tables say of the path, whatever the method of
 * probing.
 */

#ifndef PSID_HEALTH_MONITOR_H
#define PSID_HEALTH_MONITOR_H

#include "pathd_psid/base/clock.h"
#include "pathd_psid/health/failover.h"
#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/router/path.h"

/* A monitor keeps this many changes for a busy main thread. Of more, it keeps the latest. */
#define MONITOR_CHANGES_MAX 8

enum probe_method_id {
	/* LSP ping for the path's PSID (RFC 9884). */
	METHOD_PSID_PING,
};

struct monitor_options {
	/* Zero stands for no monitor. */
	uint32_t interval_msec;
	uint8_t multiplier;
	/* This is the size of the probes' IP packets. With zero, they are not padded. */
	uint16_t size;
	enum probe_method_id method;
};

/* What a reply says of the path's PSID. */
enum psid_confirmation {
	PSID_UNTRIED,
	PSID_CONFIRMED,
	PSID_REFUSED,
};

struct probe_report {
	struct probe_result result;
	/* This is IPADDR_NONE if no reply came. */
	struct ipaddr from;
	uint8_t return_code;
	/* This is NULL, or a static text of why the probe has failed. */
	const char *reason;
	enum psid_confirmation confirmation;
	/* The reply is an error, but one that a router at the end of a sound path gives. */
	bool is_refusal;
	/* Since the report before, a reply has come after its probe had timed out. */
	bool had_late_reply;
};

struct monitor_change {
	enum health_state state;
	mpls_label_t psid;
	/* If the state is down, this is the probe that decided it. */
	struct probe_report cause;
};

struct monitor_changes {
	/* This many earlier changes were dropped to make room. */
	uint32_t missed;
	uint32_t count;
	struct monitor_change oldest_first[MONITOR_CHANGES_MAX];
};

/* This starts as all zeros. */
struct monitor {
	/* The health is that of the path as it is here. */
	struct psid_path path;
	struct health health;
	/* While the path is down, these are the latest probe that failed, and what that means. */
	struct probe_report cause;
	enum failure_kind failure;
	/* While the path is up, this is the source of the latest reply that confirmed it. */
	struct ipaddr confirmed_by;
	/* The egress has confirmed this PSID, and has refused none since. Zero stands for none. */
	mpls_label_t confirmed_psid;
	/* The path has been down for a fault of its own, and not just until its PSID was bound. */
	bool was_down;
	struct monitor_changes changes;

	/* The rest is monitor.c's. */
	bool was_ever_up;
	bool needs_binding_sid;
	uint32_t timeouts_in_a_row;
	uint64_t installed_by_usec;
	/* The last probe passed the local checks. If it did not, "local_failure" says what that means. */
	bool passed_checks;
	enum failure_kind local_failure;
	/* zebra does not have the first label for as long as the kernel's route has this version. */
	uint32_t refused_version;
};

/*
 * Returns whether the path's labels or its identity have changed. The earlier probes then say nothing
 * about it, and those that are still awaited must be given up.
 */
bool monitor_set_path(struct monitor *monitor, const struct psid_path *path, bool needs_psid,
		      const struct instant *now);
void monitor_forget_probes(struct monitor *monitor, const struct instant *now);

/*
 * Gives the path as the next probe is to take it. If that has a fault, the probe must be reported as not
 * sent. Returns false to leave the probe out, without any report.
 */
bool monitor_check_path(struct monitor *monitor, const struct kernel_state *kernel, bool needs_psid,
			uint64_t now_usec, struct psid_path *path);

/* The probe cannot be sent after all, for a fault of this router's that traffic would not meet. */
void monitor_note_unable(struct monitor *monitor);

/* Returns whether anything has changed on which the choice of a path depends, apart from times. */
bool monitor_take_report(struct monitor *monitor, const struct probe_report *report,
			 uint8_t multiplier, time_t now);

#endif
