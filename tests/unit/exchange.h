// SPDX-License-Identifier: GPL-2.0-or-later
/* Puts a request to the fake egress, and checks what comes of it. Include it after cmocka. */

#ifndef PSID_TESTS_EXCHANGE_H
#define PSID_TESTS_EXCHANGE_H

#include "pathd_psid/wire/echo.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

/* How the next request comes: from 192.0.2.1 port 49152 to 127.0.0.1 on LINK_IN, until changed. */
extern struct arrival arrival;
/* To the last one. */
extern struct responder_result response;

int exchange_start(void **state);
#define egress_test(test) cmocka_unit_test_setup_teardown(test, exchange_start, fake_egress_stop)

/* Also picks the echo destination of that family. */
void send_from(const char *source);

/* A second apart, so that the rate limit plays no part. */
void ask_octets(const char *labels, const struct octets *message);
void ask(const char *labels, const char *message);

#define assert_verdict(labels, message, code, subcode)          \
	do {                                                    \
		ask(labels, message);                           \
		assert_int_equal(response.drop, DROP_NONE);     \
		assert_int_equal(response.payload[6], code);    \
		assert_int_equal(response.payload[7], subcode); \
	} while (0)

#define assert_drop(labels, message, reason)             \
	do {                                             \
		ask(labels, message);                    \
		assert_int_equal(response.drop, reason); \
	} while (0)

#define assert_reply_tlvs(text)                            \
	assert_octets(response.payload + ECHO_HEADER_SIZE, \
		      response.reply.payload_length - ECHO_HEADER_SIZE, text)

#define assert_fault_names(text) \
	assert_true(response.local_fault &&strstr(response.local_fault, text))

#endif
