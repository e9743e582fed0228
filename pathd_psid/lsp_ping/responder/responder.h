// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The responder turns a packet for UDP port 3503 into a verdict and a reply (RFC 8029 4.4,
 * RFC 9884 4). It allocates memory for a packet only if that gets a label of the auto-block, or has one merged.
 */

#ifndef PSID_LSP_PING_RESPONDER_RESPONDER_H
#define PSID_LSP_PING_RESPONDER_RESPONDER_H

#include "lib/prefix.h"

#include "pathd_psid/router/deferred_lookup.h"
#include "pathd_psid/router/reply_limit.h"
#include "pathd_psid/router/ways_back.h"

/* Why a packet got no reply. */
enum drop_reason {
	DROP_NONE,
	DROP_SHUTDOWN,
	DROP_MALFORMED_PACKET,
	DROP_BAD_CHECKSUM,
	DROP_FRAGMENT,
	DROP_TOO_LARGE,
	DROP_NO_MPLS_INPUT,
	DROP_IN_TRANSIT,
	DROP_BAD_SOURCE,
	DROP_BAD_DESTINATION,
	DROP_NOT_ALLOWED,
	DROP_RATE_LIMIT,
	DROP_TOO_SHORT,
	DROP_NOT_A_REQUEST,
	DROP_TTL_NOT_EXPIRED,
	DROP_NO_REPLY_WANTED,
	DROP_AWAITS_CONFIG,
	/* The responder cannot see these two, so its caller counts them. */
	DROP_SEND_FAILED,
	DROP_QUEUE_FULL,
	DROP_REASON_COUNT,
};

/* Returns the name under which the reason is shown, such as "no-mpls-input". */
const char *drop_reason_name(enum drop_reason reason);

struct responder_counters {
	uint64_t received;
	uint64_t replied;
	/* This counts verdicts by return code, even where the request asked for no reply. */
	uint64_t by_code[UINT8_MAX + 1];
	uint64_t by_drop[DROP_REASON_COUNT];
};

struct responder_result {
	/*
	 * Unless its kind is LOOKUP_NONE, nothing has been decided or counted. The caller must then
	 * hand the packet in again, with the lookup's result.
	 */
	struct deferred_lookup lookup;
	/* If this is DROP_NONE, the caller must send "reply". */
	enum drop_reason drop;
	/* This is RETURN_NONE if the packet was dropped before there was a verdict. */
	uint8_t return_code;
	uint8_t return_subcode;
	/* If this router's own settings caused the code, this static text gives cause and fix. */
	const char *local_fault;
	enum lease_status lease_status;
	/*
	 * A reply with labels is sent through the kernel's label table. A reply without labels is
	 * sent by IP, and its "source" may be unset, in which case the kernel picks one.
	 */
	struct udp_packet reply;
	/* The caller must send copies by these ways too. */
	struct ways_back ways;
	uint8_t payload[PACKET_IP_MAX];
};

struct responder;

/*
 * The tables must outlive the responder. "seed" goes into the hash of the rate limit's table of sources, so that an attacker cannot choose
 * addresses that push a given source out of it.
 */
struct responder *responder_new(const struct router_tables *router, uint32_t seed);
void responder_free(struct responder **responder);

void responder_set_shutdown(struct responder *responder, bool shutdown);
/*
 * While pathd may still learn its bindings, no request for a PSID is answered. A refusal would move the
 * traffic off a sound path, and so would a success that came sooner than another path's.
 */
void responder_set_awaits_config(struct responder *responder, bool awaits_config);
void responder_set_rate(struct responder *responder, uint32_t replies_per_second);
/* Replaces the sources that are answered. With no prefixes, every source is. */
void responder_set_allowed(struct responder *responder, const struct prefix *prefixes,
			   size_t count);

const struct allow_list *responder_allow_list(const struct responder *responder);

struct responder_counters *responder_counters(struct responder *responder);

/* "lookup_result" is NULL for a packet that has just arrived. */
void responder_receive(struct responder *responder, const struct arrival *arrival,
		       const struct lookup_result *lookup_result, struct responder_result *result);

#endif
