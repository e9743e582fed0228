// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/clock.h"
#include "pathd_psid/wire/stamp.h"

/* Some reflectors of TWAMP Light leave out what follows the sender's timestamp. */
#define REFLECTION_TIMES_SIZE 36

/* No reflector keeps a packet for as long as this. */
#define RESIDENCE_MAX_USEC (60 * (int64_t)USEC_PER_SEC)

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

void stamp_write_test(struct writer *writer, const struct stamp_start *start)
{
	size_t end = writer->length + STAMP_BASE_SIZE;

	write_start(writer, start);
	write_zeros(writer, end - writer->length);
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

void stamp_write_reflection(struct writer *writer, const struct stamp_reflection *reflection)
{
	struct stamp_start sender = reflection->sender;

	sender.session_id = 0;
	write_start(writer, &reflection->start);
	write_timestamp(writer, reflection->received);
	write_start(writer, &sender);
	write_u8(writer, reflection->sender_ttl);
	write_zeros(writer, STAMP_BASE_SIZE - TWAMP_REFLECTION_SIZE);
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
