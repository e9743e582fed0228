// SPDX-License-Identifier: GPL-2.0-or-later
/* What holds for any identity, from a fixed seed. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/exchange.h"

#define ROUNDS 120

/* Where the value of the PSID sub-TLV starts in a request. */
#define VALUE_OFFSET (ECHO_HEADER_SIZE + 2 * TLV_HEADER_SIZE)

static unsigned short seed[3] = { 9884, 9545, 8029 };

/* Zero and all ones are where mistakes hide. */
static uint32_t any_word(void)
{
	long kind = nrand48(seed) % 8;

	return kind < 2 ? -kind : jrand48(seed);
}

static struct ipaddr any_address(int family)
{
	struct ipaddr address = { .ipa_type = family };

	for (size_t i = 0; i < address_size(family) / sizeof(uint32_t); i++)
		address.ipaddr_v6.s6_addr32[i] = any_word();
	return address;
}

static struct fec any_psid(unsigned int round)
{
	int family = round % 2 ? AF_INET : AF_INET6;
	struct path_identity path = { .scope = round % 3 };

	path.headend = any_address(family);
	path.endpoint = any_address(family);
	path.color = any_word();
	if (path.scope != SCOPE_POLICY) {
		struct ipaddr originator = any_address(nrand48(seed) % 2 ? AF_INET : AF_INET6);

		path.protocol_origin = ORIGIN_PCEP + nrand48(seed) % 3;
		path_identity_set_originator(&path, any_word(), &originator);
		path.discriminator = any_word();
		path.segment_list_id = path.scope == SCOPE_SEGMENT_LIST ? any_word() : 0;
	}
	return (struct fec){ fec_type_of_path(&path), .path = path };
}

static void write_request(const struct fec *fec, struct octets *request)
{
	struct writer writer = { request->bytes, sizeof(request->bytes), ECHO_HEADER_SIZE };

	*request = *octets(REQUEST);
	echo_write_fec_stack(&writer, TLV_TARGET_FEC_STACK, fec, 1);
	request->length = writer.length;
}

static void test_encode_and_decode_agree(void **state)
{
	for (unsigned int round = 0; round < 20 * ROUNDS; round++) {
		int family = any_word() % 2 ? AF_INET : AF_INET6;
		struct udp_packet sent = { .labels.count = round % (LABEL_STACK_MAX + 1) }, got;
		struct fec fec = any_psid(round);
		struct echo_message message;
		struct octets request;
		uint8_t bytes[512];
		struct frame frame = { bytes, .labelled = sent.labels.count };

		for (size_t i = 0; i < sent.labels.count; i++)
			sent.labels.entries[i].label = any_word() & MPLS_LABEL_MAX;
		sent.source = any_address(family);
		sent.destination = any_address(family);
		write_request(&fec, &request);
		sent.payload = request.bytes;
		sent.payload_length = request.length;

		frame.length = packet_encode(&sent, bytes, sizeof(bytes));
		assert_int_equal(packet_decode(&frame, &got), PACKET_OK);
		assert_int_equal(got.labels.count, sent.labels.count);
		for (size_t i = 0; i < sent.labels.count; i++)
			assert_int_equal(got.labels.entries[i].label, sent.labels.entries[i].label);
		assert_true(ipaddr_is_same(&got.source, &sent.source));
		assert_true(echo_decode_header(got.payload, got.payload_length, &message));
		assert_int_equal(echo_decode_tlvs(&message), DECODE_OK);
		assert_true(path_identity_equal(fec_stack_path(&message.target), &fec.path));
	}
}

static uint8_t code_under(mpls_label_t label, const struct octets *request)
{
	char labels[16];

	snprintf(labels, sizeof(labels), "%u:1", label);
	ask_octets(labels, request);
	return response.return_code;
}

static void test_no_changed_field_gives_3(void **state)
{
	for (unsigned int round = 0; round < ROUNDS; round++) {
		struct fec fec = any_psid(round);
		size_t reserved = VALUE_OFFSET + (fec.type < FEC_POLICY_IPV6 ? 13 : 37);
		struct octets request;

		fake_egress_bind(100 + round, &fec.path);
		write_request(&fec, &request);
		assert_int_equal(code_under(100 + round, &request), 3);

		for (size_t bit = VALUE_OFFSET * 8; bit < request.length * 8; bit++) {
			bool ignored = bit / 8 >= reserved && bit / 8 < reserved + 3;

			request.bytes[bit / 8] ^= 1 << bit % 8;
			assert_int_equal(code_under(100 + round, &request), ignored ? 3 : 10);
			request.bytes[bit / 8] ^= 1 << bit % 8;
		}
	}
}

static void test_no_other_label_gives_3(void **state)
{
	for (unsigned int round = 0; round < ROUNDS; round++) {
		struct fec fec = any_psid(round);
		struct octets request;

		/* Each differs from all others, so that only its own label is right. */
		fec.path.color = round;
		fake_egress_bind(100 + round, &fec.path);
		write_request(&fec, &request);
		for (mpls_label_t label = 0; label < 256; label++)
			assert_int_equal(code_under(label, &request) == 3, label == 100 + round);
		for (int bit = 0; bit < MPLS_LABEL_LEN_BITS; bit++)
			assert_int_not_equal(code_under((100 + round) ^ 1 << bit, &request), 3);
	}
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		egress_test(test_encode_and_decode_agree),
		egress_test(test_no_changed_field_gives_3),
		egress_test(test_no_other_label_gives_3),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
