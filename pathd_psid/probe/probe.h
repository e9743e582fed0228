// SPDX-License-Identifier: GPL-2.0-or-later
/* What a probe is sent along, how it is sent, and what came of it. */

#ifndef PSID_PROBE_PROBE_H
#define PSID_PROBE_PROBE_H

#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/labels.h"

struct probe_target {
	struct fec fec;
	/* For the Egress TLV that goes with a Nil FEC; may be IPADDR_NONE. */
	struct ipaddr egress;
	/* With the PSID. */
	struct label_list labels;
	/* Stands for "labels" unless it is MPLS_LABEL_NONE. */
	mpls_label_t binding_sid;
	/* Its family is the probe's. */
	struct ipaddr source;
};

enum probe_kind {
	PROBE_PING,
	PROBE_TRACE,
	/* Never ends, and keeps no results. */
	PROBE_MONITOR,
};

enum probe_reply_mode {
	REPLY_BY_IP,
	REPLY_NOT_WANTED,
	REPLY_BY_REVERSE_PATH,
};

struct probe_options {
	enum probe_kind kind;
	/* For each size. */
	uint32_t count;
	uint32_t interval_msec;
	uint32_t timeout_msec;
	/* Of the IP packet. All zero: no padding. One size: min equals max. */
	uint16_t size_min;
	uint16_t size_max;
	uint16_t size_step;
	/* Of the top label as it leaves this router. */
	uint8_t ttl;
	uint8_t traffic_class;
	uint8_t max_hops;
	/* IPADDR_NONE: 127.0.0.1 or ::1. */
	struct ipaddr destination;
	enum probe_reply_mode reply_mode;
	bool verify_reverse;
};

enum probe_outcome {
	OUTCOME_SUCCESS,
	OUTCOME_ERROR,
	OUTCOME_TIMEOUT,
	OUTCOME_NOT_SENT,
	OUTCOME_BAD_REVERSE_PATH,
};

enum reverse_check {
	REVERSE_NOT_ASKED,
	REVERSE_VERIFIED,
	REVERSE_NOT_CHECKED,
	REVERSE_FAILED,
};

/* One Downstream Detailed Mapping of a hop's reply. */
struct downstream {
	struct ipaddr address;
	uint16_t mtu;
	struct label_list labels;
};

#define HOP_DOWNSTREAM_MAX 16

struct hop {
	/* The label of the path that the hop acted on, or at which the probe was lost. */
	mpls_label_t label;
	uint8_t downstream_count;
	struct downstream downstream[HOP_DOWNSTREAM_MAX];
};

struct probe_result {
	/* From 1. In a trace, the hop's number. */
	uint32_t sequence;
	/* In a trace, a hop that switches the probe on is a success too. */
	enum probe_outcome outcome;
	enum reverse_check reverse;
	uint16_t size;
	/* These four are set where "from" is. */
	struct ipaddr from;
	uint8_t return_code;
	uint8_t return_subcode;
	uint32_t rtt_usec;
	/* Why it was not sent or cannot be confirmed, or what of its return path. Static. */
	const char *reason;
	/* Only in a trace. */
	const struct hop *hop;
};

/* "success", "error", "timeout", "not-sent" or "bad-reverse-path" */
const char *probe_outcome_name(enum probe_outcome outcome);

/* "verified", "not-checked" or "failed"; NULL where it was not asked for. */
const char *reverse_check_name(enum reverse_check check);

/* How many probes a ping sends along each path. */
uint64_t probe_options_total(const struct probe_options *options);

/* The size of the nth probe, from 0. A sweep makes "count" passes over its sizes. */
uint16_t probe_options_size(const struct probe_options *options, uint64_t nth);

/* Linux gives all the labels that it pushes for a Binding SID one TTL, and traffic class 0. */
bool probe_options_allow_binding_sid(const struct probe_options *options);

#endif
