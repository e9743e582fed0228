// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Echo requests and replies (RFC 8029 3). A received message is decoded whole before anything acts
 * on it. A message to send is written piece by piece, first the header and then each TLV, and the
 * writer's "failed" is set if it does not fit.
 */

#ifndef PSID_WIRE_ECHO_H
#define PSID_WIRE_ECHO_H

#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/lease_tag.h"
#include "pathd_psid/wire/mapping.h"
#include "pathd_psid/wire/merge_tag.h"
#include "pathd_psid/wire/return_code.h"
#include "pathd_psid/wire/timestamp.h"
#include "pathd_psid/wire/ways_tag.h"

#define ECHO_VERSION	 1
#define ECHO_HEADER_SIZE 32

/* The global flags V, T and R. */
#define ECHO_VALIDATE_FEC     0x0001
#define ECHO_ONLY_IF_EXPIRED  0x0002
#define ECHO_VALIDATE_REVERSE 0x0004

enum echo_type {
	ECHO_REQUEST = 1,
	ECHO_REPLY = 2,
};

enum reply_mode {
	REPLY_MODE_NONE = 1,
	REPLY_MODE_IP = 2,
	REPLY_MODE_ROUTER_ALERT = 3,
	REPLY_MODE_PATH = 5,
};

struct echo_header {
	uint16_t version;
	uint16_t flags;
	uint8_t type;
	uint8_t reply_mode;
	uint8_t return_code;
	uint8_t return_subcode;
	uint32_t handle;
	uint32_t sequence;
	/*
	 * We write these as NTP timestamps. A peer's are never interpreted, because old routers use
	 * another format.
	 */
	uint64_t sent;
	uint64_t received;
};

enum pad_action {
	PAD_DROP = 1,
	PAD_COPY = 2,
};

/* The flags B and A of a Reply Path (RFC 7110 4.2). */
#define REPLY_PATH_BIDIRECTIONAL 0x0001
#define REPLY_PATH_ALTERNATIVE	 0x0002

enum reply_path_code {
	REPLY_PATH_NO_CODE = 0,
	REPLY_PATH_MALFORMED = 1,
	REPLY_PATH_NOT_UNDERSTOOD = 2,
	REPLY_PATH_AS_ASKED = 3,
	REPLY_PATH_OTHER_LSP = 4,
	REPLY_PATH_BY_IP = 5,
};

struct reply_path {
	uint16_t code;
	uint16_t flags;
	/* The status of this stack is also the status of the whole Reply Path TLV. */
	struct fec_stack stack;
	/* These are the labels of its Type-A segments (RFC 9716 4.1). With any, "stack" is empty. */
	struct label_stack segments;
};

/*
 * A decoded message. Its readers point into the packet's payload, which must outlive it. A member
 * is undefined if its "has_" flag is false.
 */
struct echo_message {
	struct echo_header header;
	/*
	 * This covers all the TLVs, so that tlv_find() can reach those that occur more than once.
	 */
	struct reader tlvs;

	bool has_target;
	bool has_reverse;
	bool has_reply_path;
	bool has_mapping;
	bool has_reply_tc;
	bool has_ways;
	bool has_lease;
	/* Each of these three is zero if the message lacks its TLV. */
	enum merge_status merge;
	uint8_t reply_tos;
	uint8_t reply_tc;
	/* This is the address in the Egress TLV, or IPADDR_NONE if there is no such TLV. */
	struct ipaddr egress;
	/*
	 * These are the values of a Pad TLV that asks to be copied to the reply, and of a valid
	 * Reply Mode Order TLV. Each is empty if the message has no such TLV.
	 */
	struct reader pad_to_copy;
	struct reader mode_order;

	struct ways_tag ways;
	struct lease_tag lease;
	struct fec_stack target;
	/* This is the Reverse-path Target FEC Stack (TLV 16). It is decoded only in a reply. */
	struct fec_stack reverse;
	/* If the message has several Reply Path or mapping TLVs, these are the first of each. */
	struct reply_path reply_path;
	struct mapping mapping;
};

/* Returns false if the payload is shorter than a header. */
bool echo_decode_header(const uint8_t *payload, size_t length, struct echo_message *message);

/*
 * Call this after echo_decode_header(). A message of an unknown version is malformed, and so is a
 * request that names no FEC.
 */
enum decode_status echo_decode_tlvs(struct echo_message *message);

/* Decodes a Reply Path TLV. If a request sets flag A or B, its sub-TLVs are ignored. */
enum decode_status reply_path_decode(struct reader value, enum echo_type type,
				     struct reply_path *path);

void echo_write_header(struct writer *writer, const struct echo_header *header);

/* "type" is TLV_TARGET_FEC_STACK or TLV_REVERSE_FEC_STACK. */
void echo_write_fec_stack(struct writer *writer, enum tlv_type type, const struct fec *fecs,
			  size_t count);

/* The Egress TLV must be written before the Target FEC Stack (RFC 9655 3). */
void echo_write_egress(struct writer *writer, const struct ipaddr *address);

/* "fec" may be NULL. */
void echo_write_reply_path(struct writer *writer, enum reply_path_code code, uint16_t flags,
			   const struct fec *fec);

/* Writes a Reply Path TLV with a Type-A segment for each entry. */
void echo_write_reply_segments(struct writer *writer, enum reply_path_code code,
			       const struct label_stack *segments);

/* Returns what ways_tag_write() does. */
uint8_t *echo_write_ways(struct writer *writer, const struct ways_tag *tag);

/*
 * Writes a Pad TLV whose value has "length" octets, which must be at least 1. The message grows by
 * TLV_HEADER_SIZE plus "length" rounded up to a multiple of 4.
 */
void echo_write_pad(struct writer *writer, enum pad_action action, size_t length);

/* Writes an Errored TLVs TLV, which repeats each part of the request that was not understood. */
void echo_write_errored(struct writer *writer, const struct echo_message *request);

#endif
