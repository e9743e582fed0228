// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/stamp_tlvs.h"

#define FLAG_UNRECOGNISED 0x80
#define FLAG_MALFORMED	  0x40
#define FLAG_INTEGRITY	  0x20

enum stamp_tlv_type {
	STAMP_EXTRA_PADDING = 1,
	STAMP_DIRECT_MEASUREMENT = 5,
	STAMP_DESTINATION_NODE = 9,
	STAMP_RETURN_PATH = 10,
	/* These are from the range for experimental use (RFC 8972 5.1). */
	STAMP_MARKS = 246,
	STAMP_COUNTER_EPOCH = 247,
	STAMP_WAYS_BACK = 248,
	STAMP_LOOP = 249,
};

/* The sub-TLVs of a Return Path TLV have the header of a TLV (RFC 9503 4.1). */
enum return_path_type {
	RETURN_PATH_CONTROL_CODE = 1,
	RETURN_PATH_ADDRESS = 2,
	RETURN_PATH_LABELS = 3,
};

#define CONTROL_CODE_SAME_LINK 0x1

#define MARKS_COUNTED	  0x80000000
#define MARKS_TEST_MARKED 0x40000000

#define TLV_START_SIZE		4
#define DIRECT_MEASUREMENT_SIZE 12
/* The TLVs of the epoch and of the marks each have EXPERIMENT_MARK and two words. */
#define EXPERIMENT_SIZE 12
#define LOOP_SIZE	8

struct stamp_tlv {
	uint8_t flags;
	uint8_t type;
	struct reader value;
};

/* Returns false if too few bytes are left for the TLV. */
static bool read_tlv(struct reader *tlvs, struct stamp_tlv *tlv)
{
	tlv->flags = read_u8(tlvs);
	tlv->type = read_u8(tlvs);
	tlv->value = read_part(tlvs, read_u16(tlvs));
	return !tlvs->failed;
}

static void write_tlv_start(struct writer *writer, uint8_t flags, uint8_t type, uint16_t length)
{
	write_u8(writer, flags);
	write_u8(writer, type);
	write_u16(writer, length);
}

static bool is_experiment(struct stamp_tlv tlv, enum stamp_tlv_type type)
{
	return tlv.type == type && tlv.value.left == EXPERIMENT_SIZE &&
	       read_u32(&tlv.value) == EXPERIMENT_MARK;
}

static void write_experiment(struct writer *writer, uint8_t flags, enum stamp_tlv_type type,
			     uint32_t first, uint32_t second)
{
	write_tlv_start(writer, flags, type, EXPERIMENT_SIZE);
	write_u32(writer, EXPERIMENT_MARK);
	write_u32(writer, first);
	write_u32(writer, second);
}

void stamp_write_counts(struct writer *writer, uint32_t sent)
{
	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_DIRECT_MEASUREMENT,
			DIRECT_MEASUREMENT_SIZE);
	write_u32(writer, sent);
	write_zeros(writer, DIRECT_MEASUREMENT_SIZE - sizeof(sent));
	write_experiment(writer, FLAG_UNRECOGNISED, STAMP_COUNTER_EPOCH, 0, 0);
}

void stamp_write_marks(struct writer *writer)
{
	write_experiment(writer, FLAG_UNRECOGNISED, STAMP_MARKS, 0, 0);
}

void stamp_write_loop(struct writer *writer, uint32_t handle)
{
	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_LOOP, LOOP_SIZE);
	write_u32(writer, EXPERIMENT_MARK);
	write_u32(writer, handle);
}

void stamp_write_return_path(struct writer *writer, const struct label_stack *labels)
{
	uint16_t size = labels->count * sizeof(mpls_lse_t);

	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_RETURN_PATH, TLV_START_SIZE + size);
	write_tlv_start(writer, FLAG_UNRECOGNISED, RETURN_PATH_LABELS, size);
	label_stack_write(writer, labels);
}

void stamp_write_ways(struct writer *writer, const struct ways_tag *tag)
{
	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_WAYS_BACK, WAYS_TAG_SIZE);
	ways_tag_write(writer, tag);
}

void stamp_write_padding(struct writer *writer, size_t size)
{
	size_t zeros = MAX(size, writer->length + TLV_START_SIZE) - writer->length - TLV_START_SIZE;

	if (size <= writer->length)
		return;
	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_EXTRA_PADDING, zeros);
	write_zeros(writer, zeros);
}

bool stamp_measures_loss(const uint8_t *payload, size_t length)
{
	struct reader reader = { payload, length };
	struct stamp_tlv tlv;

	read_skip(&reader, STAMP_BASE_SIZE);
	for (int i = 0; i < STAMP_TLVS_SEARCHED && read_tlv(&reader, &tlv); i++)
		if (tlv.type == STAMP_DIRECT_MEASUREMENT &&
		    tlv.value.left == DIRECT_MEASUREMENT_SIZE)
			return true;
	return false;
}

/* Returns IPADDR_NONE if the value has the size of neither family's addresses. */
static struct ipaddr address_in(struct reader value)
{
	struct ipaddr address = read_address(&value,
					     value.left == IPV4_MAX_BYTELEN ? AF_INET : AF_INET6);

	return read_exactly(&value) ? address : (struct ipaddr){};
}

/* Returns false if the sub-TLV cannot be followed. */
static bool read_return_part(struct stamp_tlv part, struct stamp_request *request)
{
	if (part.type == RETURN_PATH_ADDRESS) {
		request->return_address = address_in(part.value);
		return !IS_IPADDR_NONE(&request->return_address);
	}
	if (request->way != RETURN_AS_USUAL)
		return false;
	if (part.type == RETURN_PATH_CONTROL_CODE) {
		request->way = read_u32(&part.value) & CONTROL_CODE_SAME_LINK ? RETURN_BY_SAME_LINK
									      : RETURN_NOTHING;
		return read_exactly(&part.value);
	}

	request->way = RETURN_BY_LABELS;
	while (part.type == RETURN_PATH_LABELS && part.value.left)
		if (!label_stack_add_requested(&request->labels, read_u32(&part.value)))
			return false;
	return request->labels.count && !part.value.failed;
}

static void read_return_path(struct reader parts, struct stamp_request *request)
{
	struct stamp_tlv part;

	do {
		if (!read_tlv(&parts, &part) || !read_return_part(part, request)) {
			request->way = RETURN_UNSUPPORTED;
			return;
		}
	} while (parts.left);
}

void stamp_read_request(struct reader tlvs, struct stamp_request *request)
{
	struct stamp_tlv tlv;

	request->node = request->return_address = (struct ipaddr){};
	request->way = RETURN_AS_USUAL;
	request->labels.count = 0;
	request->has_ways = request->wants_marked = false;
	while (read_tlv(&tlvs, &tlv)) {
		if (tlv.type == STAMP_DESTINATION_NODE)
			request->node = address_in(tlv.value);
		else if (tlv.type == STAMP_RETURN_PATH)
			read_return_path(tlv.value, request);
		else if (tlv.type == STAMP_WAYS_BACK)
			request->has_ways |= ways_tag_read(tlv.value, &request->ways);
		else if (is_experiment(tlv, STAMP_MARKS))
			request->wants_marked = true;
	}
}

/* Copies the rest of the packet as it is, apart from the flags of the TLV that it starts with. */
static void reflect_malformed(struct writer *writer, struct reader rest, uint8_t type)
{
	bool is_known = type == STAMP_EXTRA_PADDING || type == STAMP_DIRECT_MEASUREMENT;

	read_u8(&rest);
	write_u8(writer, FLAG_MALFORMED | (is_known ? 0 : FLAG_UNRECOGNISED));
	write_bytes(writer, rest.at, rest.left);
}

static void copy_tlv(struct writer *writer, struct stamp_tlv tlv, bool is_recognised)
{
	write_tlv_start(writer, is_recognised ? 0 : FLAG_UNRECOGNISED, tlv.type, tlv.value.left);
	write_bytes(writer, tlv.value.at, tlv.value.left);
}

/* A count of zero would read as the loss of everything, so a TLV without a count stays unread. */
static void reflect_tlv(struct writer *writer, struct stamp_tlv tlv,
			const struct stamp_response *response)
{
	const struct stamp_count *count = response->count;
	struct stamp_tlv part;

	if (count && tlv.type == STAMP_DIRECT_MEASUREMENT) {
		write_tlv_start(writer, 0, tlv.type, tlv.value.left);
		write_u32(writer, read_u32(&tlv.value));
		write_u32(writer, count->received);
		/* A path has one direction, so the reflector sends none of its traffic. */
		write_u32(writer, 0);
	} else if (response->reflector_id && is_experiment(tlv, STAMP_COUNTER_EPOCH)) {
		write_experiment(writer, 0, tlv.type, count ? count->epoch : 0,
				 response->reflector_id);
	} else if (count && count->has_marked && is_experiment(tlv, STAMP_MARKS)) {
		write_experiment(writer, 0, tlv.type,
				 MARKS_COUNTED | (count->test_was_marked ? MARKS_TEST_MARKED : 0),
				 count->marked);
	} else if (response->takes_return_path && tlv.type == STAMP_RETURN_PATH) {
		write_tlv_start(writer, 0, tlv.type, tlv.value.left);
		while (read_tlv(&tlv.value, &part))
			copy_tlv(writer, part, true);
	} else {
		copy_tlv(writer, tlv,
			 tlv.type == STAMP_EXTRA_PADDING ||
				 (tlv.type == STAMP_DESTINATION_NODE && response->is_node));
	}
}

uint8_t *stamp_reflect_tlvs(struct writer *writer, struct reader tlvs,
			    const struct stamp_response *response)
{
	uint8_t *way_octet = NULL;

	while (tlvs.left) {
		const struct reader rest = tlvs;
		struct stamp_tlv tlv;

		if (!read_tlv(&tlvs, &tlv) || (tlv.type == STAMP_DIRECT_MEASUREMENT &&
					       tlv.value.left != DIRECT_MEASUREMENT_SIZE)) {
			reflect_malformed(writer, rest, tlv.type);
			break;
		}
		if (response->ways && tlv.type == STAMP_WAYS_BACK &&
		    ways_tag_read(tlv.value, &(struct ways_tag){})) {
			write_tlv_start(writer, 0, tlv.type, tlv.value.left);
			way_octet = ways_tag_write(writer, response->ways);
		} else {
			reflect_tlv(writer, tlv, response);
		}
	}
	return way_octet;
}

struct stamp_findings stamp_read_findings(struct reader tlvs, uint32_t sent)
{
	struct stamp_findings findings = {};
	struct stamp_count *count = &findings.count;
	struct stamp_tlv tlv;

	while (read_tlv(&tlvs, &tlv) && !(tlv.flags & FLAG_MALFORMED)) {
		if (tlv.flags & FLAG_INTEGRITY)
			return (struct stamp_findings){};
		if (tlv.flags & FLAG_UNRECOGNISED)
			continue;

		if (is_experiment(tlv, STAMP_COUNTER_EPOCH)) {
			read_u32(&tlv.value);
			count->epoch = read_u32(&tlv.value);
			count->reflector_id = read_u32(&tlv.value);
			/* A reflector that only clears the flag leaves the ID zero. */
			count->has_epoch = count->reflector_id;
		} else if (is_experiment(tlv, STAMP_MARKS)) {
			uint32_t flags;

			read_u32(&tlv.value);
			flags = read_u32(&tlv.value);
			count->has_marked = flags & MARKS_COUNTED;
			count->test_was_marked = flags & MARKS_TEST_MARKED;
			count->marked = read_u32(&tlv.value);
		} else if (tlv.type == STAMP_DIRECT_MEASUREMENT &&
			   tlv.value.left == DIRECT_MEASUREMENT_SIZE &&
			   read_u32(&tlv.value) == sent) {
			findings.has_count = true;
			count->received = read_u32(&tlv.value);
		}
		findings.took_return_path |= tlv.type == STAMP_RETURN_PATH;
	}
	return findings;
}

bool stamp_read_ways(struct reader tlvs, struct ways_tag *tag)
{
	struct stamp_tlv tlv;

	while (read_tlv(&tlvs, &tlv))
		if (tlv.type == STAMP_WAYS_BACK && !tlv.flags && ways_tag_read(tlv.value, tag))
			return tag->ways;
	return false;
}

bool stamp_read_loop(struct reader tlvs, uint32_t *handle)
{
	struct stamp_tlv tlv;

	read_skip(&tlvs, 2 * TLV_START_SIZE + DIRECT_MEASUREMENT_SIZE + EXPERIMENT_SIZE);
	if (!read_tlv(&tlvs, &tlv) || tlv.type != STAMP_LOOP ||
	    read_u32(&tlv.value) != EXPERIMENT_MARK)
		return false;
	*handle = read_u32(&tlv.value);
	return read_exactly(&tlv.value);
}
