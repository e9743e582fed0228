// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/stamp.h"

#define FLAG_UNRECOGNISED 0x80
#define FLAG_MALFORMED	  0x40
#define FLAG_INTEGRITY	  0x20

enum stamp_tlv_type {
	STAMP_EXTRA_PADDING = 1,
	STAMP_DIRECT_MEASUREMENT = 5,
	/* This is from the range for experimental use (RFC 8972 5.1). */
	STAMP_COUNTER_EPOCH = 247,
};

#define DIRECT_MEASUREMENT_SIZE 12
#define COUNTER_EPOCH_SIZE	12
/* The epoch's value starts with "PSID", which tells it from another experiment of its type. */
#define COUNTER_EPOCH_MARK 0x50534944

/* Some reflectors of TWAMP Light leave out what follows the sender's timestamp. */
#define REFLECTION_TIMES_SIZE 36

/* No reflector keeps a packet for as long as this. */
#define RESIDENCE_MAX_USEC (60 * (int64_t)USEC_PER_SEC)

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

static bool is_counter_epoch(struct stamp_tlv tlv)
{
	return tlv.type == STAMP_COUNTER_EPOCH && tlv.value.left == COUNTER_EPOCH_SIZE &&
	       read_u32(&tlv.value) == COUNTER_EPOCH_MARK;
}

static void write_start(struct writer *writer, const struct stamp_start *start)
{
	write_u32(writer, start->sequence);
	write_timestamp(writer, start->timestamp);
	write_u16(writer, start->error_estimate);
	write_u16(writer, start->session_id);
}

static void read_start(struct reader *reader, struct stamp_start *start)
{
	start->sequence = read_u32(reader);
	start->timestamp = read_timestamp(reader);
	start->error_estimate = read_u16(reader);
	start->session_id = read_u16(reader);
}

void stamp_write_test(struct writer *writer, const struct stamp_start *start, uint32_t sent)
{
	size_t end = writer->length + STAMP_BASE_SIZE;

	write_start(writer, start);
	write_zeros(writer, end - writer->length);

	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_DIRECT_MEASUREMENT,
			DIRECT_MEASUREMENT_SIZE);
	write_u32(writer, sent);
	write_zeros(writer, DIRECT_MEASUREMENT_SIZE - sizeof(sent));

	write_tlv_start(writer, FLAG_UNRECOGNISED, STAMP_COUNTER_EPOCH, COUNTER_EPOCH_SIZE);
	write_u32(writer, COUNTER_EPOCH_MARK);
	write_zeros(writer, COUNTER_EPOCH_SIZE - sizeof(uint32_t));
}

/* Returns a reader of the base packet. A shorter one is copied to "room", with zeros after it. */
static struct reader read_base(struct reader *reader, uint8_t room[STAMP_BASE_SIZE])
{
	size_t length = MIN(reader->left, (size_t)STAMP_BASE_SIZE);

	memset(room, 0, STAMP_BASE_SIZE);
	memcpy(room, read_skip(reader, length), length);
	return (struct reader){ room, STAMP_BASE_SIZE };
}

bool stamp_read_test(struct reader *reader, struct stamp_start *start)
{
	size_t length = reader->left;
	uint8_t room[STAMP_BASE_SIZE];
	struct reader base = read_base(reader, room);

	read_start(&base, start);
	/* A shorter packet is TWAMP Light's, whose padding starts where the session ID is. */
	if (length < STAMP_BASE_SIZE)
		start->session_id = 0;
	return length >= TWAMP_TEST_SIZE;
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

bool stamp_read_reflection(struct reader *reader, struct stamp_reflection *reflection)
{
	size_t length = reader->left;
	uint8_t room[STAMP_BASE_SIZE];
	struct reader base = read_base(reader, room);

	read_start(&base, &reflection->start);
	reflection->received = read_timestamp(&base);
	read_start(&base, &reflection->sender);
	reflection->sender_ttl = read_u8(&base);
	return length >= REFLECTION_TIMES_SIZE;
}

/*
 * A reflection has no mark, and two reflectors that answered each other would never stop. Where it
 * has its own fields a test packet may have any bytes (RFC 8762 4.2.1). So a packet is a reflection
 * only if those hold a time just before the packet's own, or just before this router's.
 */
bool stamp_is_reflection(const uint8_t *payload, size_t length, uint64_t now)
{
	struct reader reader = { payload, length };
	struct stamp_reflection read;
	int64_t residence;

	stamp_read_reflection(&reader, &read);
	residence = stamp_residence_usec(&read);
	if (read.received && residence >= 0 && residence < RESIDENCE_MAX_USEC)
		return true;
	return read.sender.timestamp &&
	       (now - read.sender.timestamp) >> 32 < RESIDENCE_MAX_USEC / USEC_PER_SEC;
}

size_t stamp_reflection_size(size_t test_size)
{
	return test_size < TWAMP_REFLECTION_SIZE ? STAMP_BASE_SIZE : test_size;
}

/* Copies the rest of the packet as it is, apart from the flags of the TLV that it starts with. */
static void reflect_malformed(struct writer *writer, struct reader rest, uint8_t type)
{
	bool is_known = type == STAMP_EXTRA_PADDING || type == STAMP_DIRECT_MEASUREMENT;

	read_u8(&rest);
	write_u8(writer, FLAG_MALFORMED | (is_known ? 0 : FLAG_UNRECOGNISED));
	write_bytes(writer, rest.at, rest.left);
}

/* A count of zero would read as the loss of everything, so a TLV without a count stays unread. */
static void reflect_tlv(struct writer *writer, struct stamp_tlv tlv,
			const struct stamp_count *count)
{
	if (count && tlv.type == STAMP_DIRECT_MEASUREMENT) {
		write_tlv_start(writer, 0, tlv.type, tlv.value.left);
		write_u32(writer, read_u32(&tlv.value));
		write_u32(writer, count->received);
		/* A path has one direction, so the reflector sends none of its traffic. */
		write_u32(writer, 0);
	} else if (count && is_counter_epoch(tlv)) {
		write_tlv_start(writer, 0, tlv.type, tlv.value.left);
		write_u32(writer, COUNTER_EPOCH_MARK);
		write_u32(writer, count->epoch);
		write_u32(writer, count->reflector_id);
	} else {
		write_tlv_start(writer, tlv.type == STAMP_EXTRA_PADDING ? 0 : FLAG_UNRECOGNISED,
				tlv.type, tlv.value.left);
		write_bytes(writer, tlv.value.at, tlv.value.left);
	}
}

void stamp_write_reflection(struct writer *writer, const struct stamp_reflection *reflection,
			    struct reader tlvs, const struct stamp_count *count)
{
	struct stamp_start sender = reflection->sender;

	sender.session_id = 0;
	write_start(writer, &reflection->start);
	write_timestamp(writer, reflection->received);
	write_start(writer, &sender);
	write_u8(writer, reflection->sender_ttl);
	write_zeros(writer, STAMP_BASE_SIZE - TWAMP_REFLECTION_SIZE);

	while (tlvs.left) {
		const struct reader rest = tlvs;
		struct stamp_tlv tlv;

		if (!read_tlv(&tlvs, &tlv) || (tlv.type == STAMP_DIRECT_MEASUREMENT &&
					       tlv.value.left != DIRECT_MEASUREMENT_SIZE)) {
			reflect_malformed(writer, rest, tlv.type);
			return;
		}
		reflect_tlv(writer, tlv, count);
	}
}

bool stamp_read_count(struct reader tlvs, uint32_t sent, struct stamp_count *count)
{
	bool has_count = false;
	struct stamp_tlv tlv;

	*count = (struct stamp_count){};
	while (read_tlv(&tlvs, &tlv) && !(tlv.flags & FLAG_MALFORMED)) {
		if (tlv.flags & FLAG_INTEGRITY)
			return false;
		if (tlv.flags & FLAG_UNRECOGNISED)
			continue;

		if (is_counter_epoch(tlv)) {
			read_u32(&tlv.value);
			count->epoch = read_u32(&tlv.value);
			count->reflector_id = read_u32(&tlv.value);
			/* A reflector that only clears the flag leaves the ID zero. */
			count->has_epoch = count->reflector_id;
		} else if (tlv.type == STAMP_DIRECT_MEASUREMENT &&
			   tlv.value.left == DIRECT_MEASUREMENT_SIZE &&
			   read_u32(&tlv.value) == sent) {
			has_count = true;
			count->received = read_u32(&tlv.value);
		}
	}
	return has_count;
}

int64_t stamp_residence_usec(const struct stamp_reflection *reflection)
{
	uint64_t sent = reflection->start.timestamp, received = reflection->received;
	int64_t seconds = (int32_t)(uint32_t)((sent >> 32) - (received >> 32));
	int64_t fraction = (int64_t)(uint32_t)sent - (uint32_t)received;
	int64_t per_second = reflection->start.error_estimate & STAMP_PTP_FORMAT ? NSEC_PER_SECOND
										 : 1LL << 32;

	return seconds * USEC_PER_SEC + fraction * USEC_PER_SEC / per_second;
}

/* The estimate is the multiplier times 2 to the power of the scale, in units of 2^-32 seconds. */
uint16_t stamp_error_estimate(bool is_synchronised, uint32_t error_usec)
{
	uint64_t multiplier = ((uint64_t)error_usec << 32) / USEC_PER_SEC + 1;
	unsigned int scale = 0;

	for (; multiplier > UINT8_MAX; scale++)
		multiplier = (multiplier + 1) / 2;
	return (is_synchronised ? STAMP_SYNCHRONISED : 0) | scale << CHAR_BIT | multiplier;
}
