// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Test data, written out as text so that it owes nothing to the encoder. Hex digits stand for
 * themselves and spaces for nothing. "{...}" is a TLV's Length, Value and padding. "*N" is N
 * zeros, with N in decimal.
 */

#ifndef PSID_TESTS_OCTETS_H
#define PSID_TESTS_OCTETS_H

#include "pathd_psid/wire/packet.h"

struct octets {
	size_t length;
	uint8_t bytes[PACKET_MAX];
};

/* The result is overwritten a few calls later. */
const struct octets *octets(const char *text);
struct reader octets_reader(const char *text);

/* A writer into a buffer that the next call reuses. */
struct writer scratch_writer(void);

#define assert_octets(actual, actual_length, text)                                \
	do {                                                                      \
		const struct octets *expected_ = octets(text);                    \
                                                                                  \
		assert_int_equal(actual_length, expected_->length);               \
		assert_memory_equal(actual, expected_->bytes, expected_->length); \
	} while (0)

#define assert_written(writer, text) assert_octets((writer).bytes, (writer).length, text)

#define assert_address(actual, text) assert_true(address_is(actual, text))

bool address_is(struct ipaddr address, const char *text);
struct ipaddr address_from(const char *text);
struct prefix prefix_from(const char *text);

/* "16004 15900:1": top first, each with TTL 255 unless another follows it. */
struct label_stack stack_from(const char *text);

#endif
