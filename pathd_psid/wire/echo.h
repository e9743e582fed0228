// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Echo requests and replies (RFC 8029 3). A message is decoded whole, before anything acts on it.
 * It is written piece by piece: the header, then each TLV; writer.failed says if it fitted.
 */

#ifndef PSID_WIRE_ECHO_H
#define PSID_WIRE_ECHO_H

#include "pathd_psid/wire/fec.h"
#include "pathd_psid/wire/mapping.h"
#include "pathd_psid/wire/return_code.h"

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
	/* NTP timestamps, but opaque if they are a peer's: old routers use another form. */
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
	/* Its status is that of the whole TLV. */
	struct fec_stack stack;
};

/* It points into the payload. A member whose "has_" is false is undefined. */
struct echo_message {
	struct echo_header header;
	/* All of them, for tlv_find(): a reply may have several mappings. */
	struct reader tlvs;

	bool has_target;
	bool has_reverse;
	bool has_reply_path;
	bool has_mapping;
	bool has_reply_tc;
	/* Zero without its TLV, like "reply_tc". */
	uint8_t reply_tos;
	uint8_t reply_tc;
	/* IPADDR_NONE without an Egress TLV. */
	struct ipaddr egress;
	/* The values of a Pad that is to be copied, and of a valid Reply Mode Order; or empty. */
	struct reader pad_to_copy;
	struct reader mode_order;

	struct fec_stack target;
	/* TLV 16, in a reply. */
	struct fec_stack reverse;
	/* The first of each. */
	struct reply_path reply_path;
	struct mapping mapping;
};

uint64_t ntp_timestamp(const struct timespec *wall);

/* Returns false if the payload is shorter than a header. */
bool echo_decode_header(const uint8_t *payload, size_t length, struct echo_message *message);

/* After echo_decode_header(). Another version is malformed, as is a request without a FEC. */
enum decode_status echo_decode_tlvs(struct echo_message *message);

/* In a request, flag A or B hides the sub-TLVs. */
enum decode_status reply_path_decode(struct reader value, enum echo_type type,
				     struct reply_path *path);

void echo_write_header(struct writer *writer, const struct echo_header *header);

/* TLV 1 or 16. */
void echo_write_fec_stack(struct writer *writer, enum tlv_type type, const struct fec *fecs,
			  size_t count);

/* It goes before TLV 1 (RFC 9655 3). */
void echo_write_egress(struct writer *writer, const struct ipaddr *address);

/* "fec" may be NULL. */
void echo_write_reply_path(struct writer *writer, enum reply_path_code code, uint16_t flags,
			   const struct fec *fec);

/* Adds TLV_HEADER_SIZE and "length", which is at least 1, rounded up to a multiple of 4. */
void echo_write_pad(struct writer *writer, enum pad_action action, size_t length);

/* An Errored TLVs TLV with all that made a request DECODE_NOT_UNDERSTOOD. */
void echo_write_errored(struct writer *writer, const struct echo_message *request);

#endif
