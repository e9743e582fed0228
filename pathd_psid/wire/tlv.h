// SPDX-License-Identifier: GPL-2.0-or-later
/* The framing that TLVs and sub-TLVs share (RFC 8029 3). */

#ifndef PSID_WIRE_TLV_H
#define PSID_WIRE_TLV_H

#include "pathd_psid/wire/cursor.h"

#define TLV_HEADER_SIZE 4

/* The top-level TLVs that we know. */
enum tlv_type {
	TLV_TARGET_FEC_STACK = 1,
	TLV_OLD_MAPPING = 2,
	TLV_PAD = 3,
	TLV_VENDOR = 5,
	TLV_INTERFACE_AND_LABELS = 7,
	TLV_ERRORED = 9,
	TLV_REPLY_TOS = 10,
	TLV_REVERSE_FEC_STACK = 16,
	TLV_MAPPING = 20,
	TLV_REPLY_PATH = 21,
	TLV_REPLY_TC = 22,
	TLV_REPLY_MODE_ORDER = 32770,
	TLV_EGRESS = 32771,
	/* These are from the range for experiments that a responder may ignore (RFC 9041 6.2). */
	TLV_WAYS_BACK = 64508,
	TLV_LEASE = 64509,
	TLV_MERGE = 64510,
};

/* Each of our experimental TLVs starts with "PSID", which tells it from others of its type. */
#define EXPERIMENT_MARK 0x50534944

/* These are ordered from best to worst, which decode_worse() relies on. */
enum decode_status {
	DECODE_OK,
	DECODE_NOT_UNDERSTOOD,
	DECODE_MALFORMED,
};

struct tlv {
	uint16_t type;
	struct reader value;
};

static inline enum decode_status decode_worse(enum decode_status a, enum decode_status b)
{
	if (a > b)
		return a;
	return b;
}

/* Call this after reading a value's fields. The value is malformed unless they fill it exactly. */
static inline enum decode_status decode_finish(const struct reader *value)
{
	return read_exactly(value) ? DECODE_OK : DECODE_MALFORMED;
}

/* Returns the status for an unknown type. Types from 32768 up are ignored (RFC 9041 3). */
static inline enum decode_status decode_unknown(uint16_t type)
{
	return type < 32768 ? DECODE_NOT_UNDERSTOOD : DECODE_OK;
}

/* Returns how many octets must follow a value of this length. */
static inline size_t tlv_padding(size_t length)
{
	return -length & 3;
}

/* Returns false at the end of the list, and on broken framing, which sets list->failed. */
static inline bool tlv_next(struct reader *list, struct tlv *tlv)
{
	uint16_t length;

	if (!list->left)
		return false;
	tlv->type = read_u16(list);
	length = read_u16(list);
	tlv->value = read_part(list, length);

	/* Some senders leave out the last element's padding. */
	read_skip(list, MIN(tlv_padding(length), list->left));
	return !list->failed;
}

/* Works like tlv_next(), but skips the TLVs of every other type. */
bool tlv_find(struct reader *list, uint16_t type, struct tlv *tlv);

/*
 * To write a TLV, call tlv_begin(), write the value, and pass what tlv_begin() returned to
 * tlv_end(), which fills in the length and adds the padding.
 */
size_t tlv_begin(struct writer *writer, uint16_t type);
void tlv_end(struct writer *writer, size_t start);

void tlv_copy(struct writer *writer, const struct tlv *tlv);

/* Removes the TLV that starts at "start" if it did not fit, so that the writer can go on. */
void tlv_keep_if_whole(struct writer *writer, size_t start);

#endif
