// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/echo.h"

/* RFC 7110 4.4 */
#define REPLY_TC_SHIFT 29

/* Its value is an octet of flags, three reserved octets, and a label stack entry (RFC 9716 4.1). */
#define SUB_TLV_TYPE_A_SEGMENT 46

bool echo_decode_header(const uint8_t *payload, size_t length, struct echo_message *message)
{
	struct reader reader = { .at = payload, .left = length };
	struct echo_header *header = &message->header;

	if (length < ECHO_HEADER_SIZE)
		return false;
	header->version = read_u16(&reader);
	header->flags = read_u16(&reader);
	header->type = read_u8(&reader);
	header->reply_mode = read_u8(&reader);
	header->return_code = read_u8(&reader);
	header->return_subcode = read_u8(&reader);
	header->handle = read_u32(&reader);
	header->sequence = read_u32(&reader);
	header->sent = read_timestamp(&reader);
	header->received = read_timestamp(&reader);
	message->tlvs = reader;
	return true;
}

void echo_write_header(struct writer *writer, const struct echo_header *header)
{
	/* The header gets a writer of constant size, so the compiler drops the bounds checks. */
	struct writer fields = { write_space(writer, ECHO_HEADER_SIZE), ECHO_HEADER_SIZE };

	if (!fields.bytes)
		return;
	write_u16(&fields, header->version);
	write_u16(&fields, header->flags);
	write_u8(&fields, header->type);
	write_u8(&fields, header->reply_mode);
	write_u8(&fields, header->return_code);
	write_u8(&fields, header->return_subcode);
	write_u32(&fields, header->handle);
	write_u32(&fields, header->sequence);
	write_timestamp(&fields, header->sent);
	write_timestamp(&fields, header->received);
}

static enum decode_status decode_segment(struct tlv tlv, struct label_stack *segments)
{
	if (tlv.type != SUB_TLV_TYPE_A_SEGMENT)
		return decode_unknown(tlv.type);
	read_u32(&tlv.value);
	return label_stack_add_requested(segments, read_u32(&tlv.value)) ? decode_finish(&tlv.value)
									 : DECODE_MALFORMED;
}

static enum decode_status decode_segments(struct reader list, struct reply_path *path)
{
	enum decode_status status = DECODE_OK;
	struct tlv tlv;

	while (tlv_next(&list, &tlv))
		status = decode_worse(status, decode_segment(tlv, &path->segments));
	path->stack.count = 0;
	return path->stack.status = decode_worse(status, decode_finish(&list));
}

enum decode_status reply_path_decode(struct reader value, enum echo_type type,
				     struct reply_path *path)
{
	struct reader first;

	path->code = read_u16(&value);
	path->flags = read_u16(&value) & (REPLY_PATH_BIDIRECTIONAL | REPLY_PATH_ALTERNATIVE);
	path->segments.count = 0;
	if (type == ECHO_REQUEST && path->flags)
		value.left = 0;
	first = value;
	return read_u16(&first) == SUB_TLV_TYPE_A_SEGMENT ? decode_segments(value, path)
							  : fec_stack_decode(value, &path->stack);
}

/* RFC 7737 3.2 */
static bool is_valid_mode_order(struct reader modes)
{
	bool seen[UINT8_MAX + 1] = { [REPLY_MODE_NONE] = true };

	while (modes.left) {
		uint8_t mode = read_u8(&modes);

		if (seen[mode])
			return false;
		seen[mode] = mode != REPLY_MODE_PATH;
	}
	return true;
}

static enum decode_status decode_only_stack(struct reader value, bool *seen,
					    struct fec_stack *stack)
{
	if (*seen)
		return DECODE_MALFORMED;
	*seen = true;
	return fec_stack_decode(value, stack);
}

static enum decode_status decode_reply_path(struct reader value, struct echo_message *message)
{
	struct reply_path later;
	struct reply_path *path = message->has_reply_path ? &later : &message->reply_path;

	message->has_reply_path = true;
	return reply_path_decode(value, message->header.type, path);
}

static enum decode_status decode_mapping(const struct tlv *tlv, struct echo_message *message)
{
	struct mapping later;

	if (!message->has_mapping) {
		message->has_mapping = true;
		return mapping_decode(tlv, &message->mapping);
	}
	/* A request may carry only one mapping, of either form (RFC 8029 3.4, RFC 6424 4.4). */
	if (message->header.type == ECHO_REQUEST)
		return DECODE_MALFORMED;
	return mapping_decode(tlv, &later);
}

static enum decode_status decode_tlv(const struct tlv *tlv, struct echo_message *message)
{
	struct reader value = tlv->value;

	switch (tlv->type) {
	case TLV_TARGET_FEC_STACK:
		return decode_only_stack(value, &message->has_target, &message->target);
	case TLV_REVERSE_FEC_STACK:
		if (message->header.type == ECHO_REQUEST)
			return DECODE_OK;
		return decode_only_stack(value, &message->has_reverse, &message->reverse);
	case TLV_REPLY_PATH:
		return decode_reply_path(value, message);
	case TLV_MAPPING:
	case TLV_OLD_MAPPING:
		return decode_mapping(tlv, message);
	case TLV_PAD:
		if (read_u8(&value) == PAD_COPY)
			message->pad_to_copy = tlv->value;
		return value.failed ? DECODE_MALFORMED : DECODE_OK;
	case TLV_VENDOR:
		read_u32(&value);
		return decode_finish(&value);
	case TLV_REPLY_TOS:
		message->reply_tos = read_u32(&value) >> 24;
		return decode_finish(&value);
	case TLV_REPLY_TC:
		message->has_reply_tc = true;
		message->reply_tc = read_u32(&value) >> REPLY_TC_SHIFT;
		return decode_finish(&value);
	case TLV_EGRESS:
		message->egress = read_address(&value,
					       value.left == IPV4_MAX_BYTELEN ? AF_INET : AF_INET6);
		return decode_finish(&value);
	case TLV_REPLY_MODE_ORDER:
		if (is_valid_mode_order(value))
			message->mode_order = value;
		return DECODE_OK;
	case TLV_WAYS_BACK:
		message->has_ways |= ways_tag_read(value, &message->ways);
		return DECODE_OK;
	case TLV_LEASE:
		message->has_lease = message->has_lease ||
				     lease_tag_read(value, message->header.type == ECHO_REQUEST,
						    &message->lease);
		return DECODE_OK;
	case TLV_MERGE:
		message->merge = message->merge ?: merge_tag_read(value);
		return DECODE_OK;
	case TLV_INTERFACE_AND_LABELS:
	case TLV_ERRORED:
		return DECODE_OK;
	default:
		return decode_unknown(tlv->type);
	}
}

enum decode_status echo_decode_tlvs(struct echo_message *message)
{
	enum decode_status status = DECODE_OK;
	struct reader list = message->tlvs;
	struct tlv tlv;

	/* Only these members are cleared, because the whole message takes several kilobytes. */
	message->has_target = message->has_reverse = message->has_reply_path = false;
	message->has_mapping = message->has_reply_tc = message->has_ways = false;
	message->has_lease = false;
	message->merge = MERGE_NO_STATUS;
	message->reply_tos = message->reply_tc = 0;
	message->egress = (struct ipaddr){};
	message->pad_to_copy = message->mode_order = (struct reader){};
	if (message->header.version != ECHO_VERSION)
		return DECODE_MALFORMED;

	while (tlv_next(&list, &tlv))
		status = decode_worse(status, decode_tlv(&tlv, message));

	if (message->header.type == ECHO_REQUEST &&
	    (!message->has_target ||
	     (!message->target.count && message->target.status == DECODE_OK)))
		return DECODE_MALFORMED;
	return decode_worse(status, decode_finish(&list));
}

void echo_write_fec_stack(struct writer *writer, enum tlv_type type, const struct fec *fecs,
			  size_t count)
{
	size_t start = tlv_begin(writer, type);

	for (size_t i = 0; i < count; i++)
		fec_write(writer, &fecs[i]);
	tlv_end(writer, start);
}

void echo_write_egress(struct writer *writer, const struct ipaddr *address)
{
	size_t start = tlv_begin(writer, TLV_EGRESS);

	write_address(writer, address);
	tlv_end(writer, start);
}

void echo_write_reply_path(struct writer *writer, enum reply_path_code code, uint16_t flags,
			   const struct fec *fec)
{
	size_t start = tlv_begin(writer, TLV_REPLY_PATH);

	write_u16(writer, code);
	write_u16(writer, flags);
	if (fec)
		fec_write(writer, fec);
	tlv_end(writer, start);
}

void echo_write_reply_segments(struct writer *writer, enum reply_path_code code,
			       const struct label_stack *segments)
{
	size_t start = tlv_begin(writer, TLV_REPLY_PATH);

	write_u16(writer, code);
	write_u16(writer, 0);
	for (size_t i = 0; i < segments->count; i++) {
		size_t segment = tlv_begin(writer, SUB_TLV_TYPE_A_SEGMENT);

		write_u32(writer, 0);
		label_entry_write(writer, &segments->entries[i], false);
		tlv_end(writer, segment);
	}
	tlv_end(writer, start);
}

uint8_t *echo_write_ways(struct writer *writer, const struct ways_tag *tag)
{
	size_t start = tlv_begin(writer, TLV_WAYS_BACK);
	uint8_t *way_octet = ways_tag_write(writer, tag);

	tlv_end(writer, start);
	return way_octet;
}

void echo_write_pad(struct writer *writer, enum pad_action action, size_t length)
{
	size_t start = tlv_begin(writer, TLV_PAD);

	write_u8(writer, action);
	write_zeros(writer, length - 1);
	tlv_end(writer, start);
}

/*
 * Copies the FEC sub-TLVs that were not understood. They are wrapped in a Target FEC Stack TLV
 * again, because the initiator would otherwise take their types for those of top-level TLVs.
 */
static void write_unknown_fecs(struct writer *writer, struct reader list)
{
	size_t start = tlv_begin(writer, TLV_TARGET_FEC_STACK);
	struct tlv tlv;
	struct fec fec;

	while (tlv_next(&list, &tlv))
		if (fec_decode(&tlv, &fec) != DECODE_OK && decode_unknown(tlv.type) != DECODE_OK)
			tlv_copy(writer, &tlv);
	tlv_end(writer, start);
}

void echo_write_errored(struct writer *writer, const struct echo_message *request)
{
	size_t start = tlv_begin(writer, TLV_ERRORED);
	struct reader list = request->tlvs;
	struct echo_message again = { .header = request->header };
	struct tlv tlv;

	while (tlv_next(&list, &tlv)) {
		if (decode_tlv(&tlv, &again) != DECODE_NOT_UNDERSTOOD)
			continue;
		if (tlv.type == TLV_TARGET_FEC_STACK)
			write_unknown_fecs(writer, tlv.value);
		else
			tlv_copy(writer, &tlv);
	}
	tlv_end(writer, start);
}
