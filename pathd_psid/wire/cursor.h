// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Bounded reading and writing of big-endian fields. An overrun sets "failed", which stays set,
 * so one test after a run of fields is enough. lib/stream.h is not used because it logs each
 * short read, and these bytes come from anyone.
 */

#ifndef PSID_WIRE_CURSOR_H
#define PSID_WIRE_CURSOR_H

#include "pathd_psid/base/address.h"

struct reader {
	const uint8_t *at;
	size_t left;
	bool failed;
};

struct writer {
	uint8_t *bytes;
	size_t size;
	size_t length;
	bool failed;
};

/* Skips "count" bytes and returns their start, or NULL if there are too few. */
static inline const uint8_t *read_skip(struct reader *reader, size_t count)
{
	const uint8_t *start = reader->at;

	if (count > reader->left) {
		reader->left = 0;
		reader->failed = true;
		return NULL;
	}
	reader->at += count;
	reader->left -= count;
	return start;
}

/* Consumes the next "count" bytes, and returns a reader that sees only those. */
static inline struct reader read_part(struct reader *reader, size_t count)
{
	const uint8_t *start = read_skip(reader, count);

	if (!start)
		return (struct reader){ .at = reader->at, .failed = true };
	return (struct reader){ .at = start, .left = count };
}

/* If there are too few bytes, "bytes" is filled with zeros. */
static inline void read_bytes(struct reader *reader, void *bytes, size_t count)
{
	const uint8_t *start = read_skip(reader, count);

	if (start)
		memcpy(bytes, start, count);
	else
		memset(bytes, 0, count);
}

static inline uint8_t read_u8(struct reader *reader)
{
	uint8_t value;

	read_bytes(reader, &value, sizeof(value));
	return value;
}

static inline uint16_t read_u16(struct reader *reader)
{
	uint16_t value;

	read_bytes(reader, &value, sizeof(value));
	return ntohs(value);
}

static inline uint32_t read_u32(struct reader *reader)
{
	uint32_t value;

	read_bytes(reader, &value, sizeof(value));
	return ntohl(value);
}

static inline struct ipaddr read_address(struct reader *reader, int family)
{
	struct ipaddr address = { .ipa_type = family, .ip.addrbytes = {} };

	if (family == AF_INET)
		read_bytes(reader, &address.ipaddr_v4, sizeof(address.ipaddr_v4));
	else
		read_bytes(reader, &address.ipaddr_v6, sizeof(address.ipaddr_v6));
	return address;
}

/* Returns whether the reads so far have used up all the bytes, without an overrun. */
static inline bool read_exactly(const struct reader *reader)
{
	return !reader->failed && !reader->left;
}

/* Returns room for "count" bytes, or NULL. */
static inline uint8_t *write_space(struct writer *writer, size_t count)
{
	if (writer->failed || count > writer->size - writer->length) {
		writer->failed = true;
		return NULL;
	}
	writer->length += count;
	return writer->bytes + writer->length - count;
}

static inline void write_bytes(struct writer *writer, const void *bytes, size_t count)
{
	uint8_t *space = write_space(writer, count);

	if (space && count)
		memcpy(space, bytes, count);
}

static inline void write_zeros(struct writer *writer, size_t count)
{
	uint8_t *space = write_space(writer, count);

	if (space)
		memset(space, 0, count);
}

static inline void write_u8(struct writer *writer, uint8_t value)
{
	write_bytes(writer, &value, sizeof(value));
}

static inline void write_u16(struct writer *writer, uint16_t value)
{
	value = htons(value);
	write_bytes(writer, &value, sizeof(value));
}

static inline void write_u32(struct writer *writer, uint32_t value)
{
	value = htonl(value);
	write_bytes(writer, &value, sizeof(value));
}

static inline void write_address(struct writer *writer, const struct ipaddr *address)
{
	write_bytes(writer, address->ip.addrbytes, address_size(address->ipa_type));
}

/* Fills in a field that was written earlier. */
static inline void write_u16_at(struct writer *writer, size_t offset, uint16_t value)
{
	value = htons(value);
	if (!writer->failed)
		memcpy(writer->bytes + offset, &value, sizeof(value));
}

#endif
