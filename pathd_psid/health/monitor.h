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
#include "pathd_psid/wire/merge_tag.h"

/* A monitor keeps this many changes for a busy main thread. Of more, it keeps the latest. */
#define MONITOR_CHANGES_MAX 8

enum probe_method_id {
	/*
	 * Without "method", the monitor is an LSP ping for the path's PSID, and needs one (RFC
	 * 9884).
	 */
	METHOD_PSID_PING,
	METHOD_LSP_PING,
	METHOD_SBFD,
	METHOD_LOOPBACK,
};

/* Returns "lsp-ping", "sbfd" or "loopback". */
const char *probe_method_name(enum probe_method_id method);

static inline bool probe_method_needs_psid(enum probe_method_id method)
{
	return method == METHOD_PSID_PING;
}

struct monitor_options {
	/* Zero stands for no monitor. */
	uint32_t interval_msec;
	uint8_t multiplier;
	/* This is the size of the probes' IP packets. With zero, they are not padded. */
	uint16_t size;
	enum probe_method_id method;
	uint8_t traffic_class;
	/* This is the S-BFD reflector's. With zero, it is the endpoint's IPv4 address. */
	uint32_t discriminator;
};

/* Returns the S-BFD reflector's discriminator, or zero if there is none to go by. */
static inline uint32_t monitor_discriminator(const struct monitor_options *options,
					     const struct ipaddr *endpoint)
{
	return options->discriminator
		       ?: IS_IPADDR_V4(endpoint) ? ntohl(endpoint->ipaddr_v4.s_addr)
						 : 0;
}

#define NO_DISCRIMINATOR \
	"S-BFD takes the far end's discriminator only from an IPv4 endpoint; add \"discriminator N\" after \"method sbfd\""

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
	enum merge_status merge;
	/* The reply is an error, but one that a router at the end of a sound path gives. */
	bool is_refusal;
	/* The probe has failed in a way that it would on a sound path too. */
	bool is_inconclusive;
	/* The result says nothing about the path, and the monitor must not be given it. */
	bool is_void;
	/* The flow has no destination of its own, by which a ping could follow it. */
	bool flow_is_unnamed;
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
	/*
	 * A probe has reached the endpoint by this segment list, or none can ever be sent along it.
	 */
	struct label_list confirmed_labels;
	/* Since it last had the traffic, the path has been down for a fault of its own. */
	bool was_down;
	struct monitor_changes changes;

	/* The rest is monitor.c's. */
	bool was_ever_up;
	bool needs_binding_sid;
	uint32_t timeouts_in_a_row;
	/* The timeout of this probe was the first to take the path down. It is zero if none was. */
	uint32_t deciding_sequence;
	uint64_t next_retraction_usec;
	uint64_t installed_by_usec;
	/* The last probe passed the local checks. If it did not, "local_failure" says what that means. */
	bool passed_checks;
	enum failure_kind local_failure;
	/* zebra does not have the first label for as long as the kernel's route has this version. */
	uint32_t refused_version;
};

/*
 * Returns whether the path's labels or its identity have changed. The probes that are still
 * awaited must then be given up.
 */
bool monitor_set_path(struct monitor *monitor, const struct psid_path *path,
		      const struct instant *now);
/* Call this when the probes are numbered from 1 again. */
void monitor_forget_sequence(struct monitor *monitor);
void monitor_forget_probes(struct monitor *monitor, const struct instant *now);

/*
 * Gives the path as the next probe is to take it. If that has a fault, the probe must be reported as not
 * sent. Returns false to leave the probe out, without any report.
 */
bool monitor_check_path(struct monitor *monitor, const struct kernel_state *kernel,
			uint64_t now_usec, struct psid_path *path);

/* The probe cannot be sent after all, for a fault of this router's that traffic would not meet. */
void monitor_note_unable(struct monitor *monitor);

/*
 * Takes the path down at once, because this router's own links toward it are. The next probe is to have
 * this sequence number, and no earlier one brings the path up again.
 */
void monitor_note_cut_off(struct monitor *monitor, uint32_t sequence, const struct instant *now);

/* Returns whether anything has changed on which the choice of a path depends, apart from times. */
bool monitor_take_report(struct monitor *monitor, const struct probe_report *report,
			 uint8_t multiplier, time_t now);

#endif
