// SPDX-License-Identifier: GPL-2.0-or-later
/* What an echo request is sent along, how it is sent, and what came of it. */

#ifndef PSID_LSP_PING_INITIATOR_ECHO_PROBE_H
#define PSID_LSP_PING_INITIATOR_ECHO_PROBE_H

#include "pathd_psid/probe/probe.h"
#include "pathd_psid/router/deferred_lookup.h"
#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/flows.h"
#include "pathd_psid/wire/labels.h"
#include "pathd_psid/wire/lease_tag.h"
#include "pathd_psid/wire/merge_tag.h"

struct echo_target {
	struct fec fec;
	/* A Nil FEC is sent with an Egress TLV for this address, unless it is IPADDR_NONE. */
	struct ipaddr egress;
	/* These include the PSID. */
	struct label_list labels;
	/*
	 * The request is sent under this label in place of "labels", unless it is MPLS_LABEL_NONE.
	 */
	mpls_label_t binding_sid;
	/* The source address also decides the request's address family. */
	struct ipaddr source;
	/*
	 * If this has an ifindex, the request goes straight to it, and "labels" are the ones on the
	 * wire. Implicit null then stands for no label.
	 */
	struct neighbour neighbour;
	/* A trace follows these in place of "labels", unless this is NULL. */
	const struct segments *segments;
	/* Unless this is zero, it sets the destination in place of the options. */
	uint16_t flow;
	/* This is a darr, or NULL. See first_hop.h for when a probe is sent to one of these. */
	const struct neighbour_entry *neighbours;
	/* All flows have the same addresses, so the kernel would send them all by one next hop. */
	bool flows_hash_alike;
	/*
	 * The path's own labels would go another way than its traffic, so the traffic class must
	 * yield.
	 */
	bool needs_binding_sid;

	/* Unless this is NULL or empty, the reply is asked for under these labels alone. */
	const struct label_list *return_labels;
	/* A copy of the reply is asked for by every way back, and by the policy of this colour. */
	bool by_every_way;
	uint32_t color;
	/* Unless this is NULL, the request asks for a PSID for this path, on these terms. */
	const struct path_identity *leased_path;
	struct lease_terms lease;
	bool asks_merge;
};

static inline bool target_has_return_labels(const struct echo_target *target)
{
	return target->return_labels && target->return_labels->count;
}

static inline bool target_is_direct(const struct echo_target *target)
{
	return target->neighbour.ifindex != IFINDEX_INTERNAL;
}

enum echo_kind {
	ECHO_PING,
	ECHO_TRACE,
	/* A monitor's session never ends. */
	ECHO_MONITOR,
};

enum echo_reply_way {
	REPLY_BY_IP,
	REPLY_NOT_WANTED,
	REPLY_BY_REVERSE_PATH,
};

struct echo_options {
	enum echo_kind kind;
	/* A ping sends this many probes of each size. */
	uint32_t count;
	uint32_t interval_msec;
	uint32_t timeout_msec;
	/*
	 * These are sizes of the IP packet. If all are zero, the probes are not padded. For a
	 * single size, the least equals the greatest.
	 */
	uint16_t size_min;
	uint16_t size_max;
	uint16_t size_step;
	/* This is the top label's TTL as the probe leaves this router. */
	uint8_t ttl;
	uint8_t traffic_class;
	uint8_t max_hops;
	/* With IPADDR_NONE, the probes go to 127.0.0.1 or ::1. */
	struct ipaddr destination;
	enum echo_reply_way reply_mode;
	bool verify_reverse;
	/* The probes are those of an ECMP discovery (ecmp_discovery.h). */
	bool all_branches;
};

enum reverse_check {
	REVERSE_NOT_ASKED,
	REVERSE_VERIFIED,
	REVERSE_NOT_CHECKED,
	REVERSE_FAILED,
};

/* One mapping of a hop's reply. */
struct downstream {
	struct ipaddr address;
	uint16_t mtu;
	struct label_list labels;
	/* These are the flows that the hop says take this next hop. */
	struct flow_set flows;
};

#define HOP_DOWNSTREAM_MAX 16

struct hop {
	/* The label that the hop acted on, or at which the probe was lost. */
	mpls_label_t label;
	uint8_t downstream_count;
	struct downstream downstream[HOP_DOWNSTREAM_MAX];
	/* If this is set, the trace's own flow goes on by the downstream with the index "taken". */
	bool knows_taken;
	uint8_t taken;
	/* The hop may have more next hops than it lists, or other routers may lie before it. */
	bool may_hide_branches;
};

struct echo_result {
	/* Probes are numbered from 1. In a trace, this is the number of the hop. */
	uint32_t sequence;
	/* In a trace, a hop that switches the probe on is a success too. */
	enum probe_outcome outcome;
	enum reverse_check reverse;
	uint16_t size;
	uint16_t flow;
	uint64_t sent_usec;
	/* See struct probe_result. */
	bool is_late;
	/* If no reply came, "from" is IPADDR_NONE and the three fields after it are zero. */
	struct ipaddr from;
	uint8_t return_code;
	uint8_t return_subcode;
	uint32_t rtt_usec;
	/*
	 * A static text, or NULL. It says why the probe was not sent, why its reply confirms
	 * nothing, or what is wrong with the reply's return path.
	 */
	const char *reason;
	/* In a trace, the hop gave an egress's code, but it is not where the path ends. */
	bool ends_segment;
	/* In a trace, the return code is about the FEC of a segment, and not about the target's. */
	bool concerns_segment;
	/* This is NULL except in a trace. */
	const struct hop *hop;
	struct lease_terms lease;
	enum merge_status merge;
};

/* Returns the part of a result that a tally, or a path's health, is made from. */
struct probe_result echo_result_outcome(const struct echo_result *result);

/* Returns whether a hop confirms the FEC as its egress, which is how a sound trace ends. */
bool hop_is_egress(const struct echo_result *result);

/* Returns whether the reply is an egress's, and says that it has no such binding for the label. */
bool egress_lacks_binding(const struct echo_result *result);

/* Returns "verified", "not-checked" or "failed", or NULL if no check was asked for. */
const char *reverse_check_name(enum reverse_check check);

/* Returns a probe's IP destination. */
struct ipaddr echo_destination(const struct echo_options *options,
			       const struct echo_target *target);

/* Returns whether the user cares which of the equal-cost branches each probe takes. */
bool echo_options_name_flows(const struct echo_options *options);

/* Returns how many probes a ping sends along each path. */
uint64_t echo_options_total(const struct echo_options *options);

/* Returns the size of the nth probe, from 0. A sweep makes "count" passes over its sizes. */
uint16_t echo_options_size(const struct echo_options *options, uint64_t nth);

/*
 * Returns whether these probes can be sent through a Binding SID. Linux gives all the labels that
 * it pushes for one the same TTL, and traffic class 0, so probes that set either cannot.
 */
bool echo_options_allow_binding_sid(const struct echo_options *options);

#endif
