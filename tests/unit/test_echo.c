// SPDX-License-Identifier: GPL-2.0-or-later
/* The echo header and its TLVs, against the figures of RFC 8029, 7110 and 9655. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/wire/echo.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

#define REPLY "0001 0000 02 05 03 01 00001234 00000001 *16 "

static struct echo_message message;

static enum decode_status decode(const char *text)
{
	const struct octets *data = octets(text);

	assert_true(echo_decode_header(data->bytes, data->length, &message));
	return echo_decode_tlvs(&message);
}

static void test_header_both_ways(void **state)
{
	static const char text[] = "0001 0007 02 05 0a 02 01020304 05060708 1112131415161718"
				   "2122232425262728";
	struct writer writer = scratch_writer();

	assert_int_equal(decode(text), DECODE_OK);
	assert_memory_equal(
		&message.header,
		(&(struct echo_header){ 1, 7, ECHO_REPLY, 5, 10, 2, 0x01020304, 0x05060708,
					0x1112131415161718, 0x2122232425262728 }),
		sizeof(message.header));
	echo_write_header(&writer, &message.header);
	assert_written(writer, text);
}

static void test_ntp_time_has_a_binary_fraction(void **state)
{
	assert_int_equal(ntp_timestamp(&(struct timespec){ 1767225600, 500000000 }),
			 0xed00378080000000);
	/* The seconds wrap in 2036. */
	assert_int_equal(ntp_timestamp(&(struct timespec){ 2085978496, 999999999 }), 0xfffffffb);
}

static void test_tlvs_are_written_as_drawn(void **state)
{
	struct fec fec = { FEC_POLICY_IPV4, .path = fake_egress_path(FEC_POLICY_IPV4) };
	struct ipaddr address = address_from("192.0.2.4");
	struct writer writer = scratch_writer();

	echo_write_egress(&writer, &address);
	echo_write_fec_stack(&writer, TLV_TARGET_FEC_STACK, &fec, 1);
	echo_write_reply_path(&writer, REPLY_PATH_NO_CODE, REPLY_PATH_BIDIRECTIONAL, NULL);
	echo_write_reply_path(&writer, REPLY_PATH_AS_ASKED, 0, &fec);
	echo_write_pad(&writer, PAD_COPY, 5);
	assert_written(writer, "8003 0004 c0000204 0001 0010" FEC_49 "0015 0004 0000 0001"
			       "0015 0014 0003 0000" FEC_49 "0003 0005 02000000 00 000000");
}

static void test_writer_refuses_what_does_not_fit(void **state)
{
	static uint8_t bytes[UINT16_MAX + 16];
	struct writer small = { bytes, 8 }, large = { bytes, sizeof(bytes) };

	echo_write_header(&small, &message.header);
	assert_true(small.failed);
	small.failed = false;
	echo_write_pad(&small, PAD_DROP, 5);
	assert_true(small.failed);
	echo_write_pad(&large, PAD_DROP, UINT16_MAX + 1);
	assert_true(large.failed);
}

static void test_request_tlvs_are_read(void **state)
{
	assert_int_equal(
		decode(REQUEST "8003 0010 20010db8 *11 04" TARGET(
			FEC_49) "000a 0004 b8ffffff 0016 0004 bfffffff 0005 0004 00000009"),
		DECODE_OK);
	assert_address(message.egress, "2001:db8::4");
	assert_int_equal(message.reply_tos, 0xb8);
	assert_int_equal(message.reply_tc, 5);

	assert_int_equal(decode(REQUEST TARGET(FEC_49)), DECODE_OK);
	assert_true(IS_IPADDR_NONE(&message.egress));
	assert_false(message.has_reply_tc || message.reply_tc || message.reply_tos);
}

static void test_each_stack_of_a_reply_has_its_own_psid(void **state)
{
	assert_int_equal(decode(REPLY TARGET(FEC_49) "0010 {" FEC_53 FEC_49
						     "} 0015 {0003 0001" FEC_54
						     "} 0015 {0005 0000} 0009 {0001 {}}"),
			 DECODE_OK);
	assert_int_equal(message.target.fecs[0].type, 49);
	assert_int_equal(message.reverse.count, 1);
	assert_int_equal(message.reverse.fecs[0].type, 53);
	assert_int_equal(message.reply_path.code, 3);
	assert_int_equal(message.reply_path.stack.fecs[0].type, 54);
	assert_int_equal(decode(REPLY "0010 {" FEC_49 "} 0010 {" FEC_49 "}"), DECODE_MALFORMED);
}

static void check_mapping(const char *text, const char *address)
{
	struct writer writer = scratch_writer();
	struct reader list = octets_reader(text);
	struct tlv tlv;

	assert_true(tlv_find(&list, TLV_MAPPING, &tlv));
	assert_int_equal(mapping_decode(&tlv, &message.mapping), DECODE_OK);
	assert_address(message.mapping.downstream.address, address);
	mapping_write(&writer, &message.mapping, NULL);
	assert_written(writer, text);
}

static void test_mapping_of_each_address_type_both_ways(void **state)
{
	const struct mapping *mapping = &message.mapping;

	check_mapping(
		"0014 001c 05dc 01 02 c0000205 0a002d05 08 01 000c 0002 0008 00003006 03e1c100",
		"192.0.2.5");
	assert_address(mapping->downstream.interface, "10.0.45.5");
	assert_int_equal(mapping->mtu, 1500);
	assert_int_equal(mapping->return_code, 8);
	assert_int_equal(mapping->label_count, 2);
	assert_int_equal(mapping->labels[0].protocol, 6);
	assert_int_equal(mapping->labels[1].label, 15900);

	check_mapping("0014 0010 05dc 02 00 e0000002 00000007 00 00 0000", "224.0.0.2");
	assert_int_equal(mapping->downstream.index, 7);
	check_mapping("0014 0028 05dc 03 00 fe80 *13 05 fe80 *13 05 00 00 0000", "fe80::5");
	check_mapping("0014 001c 05dc 04 00 ff02 *13 02 00000000 00 00 0000", "ff02::2");
	assert_true(interface_id_is_all_routers(&mapping->downstream));
}

#define MAPPING(sub_tlvs) "0014 {05dc 02 00 7f000001 *4 0000 {" sub_tlvs "}}"

static void test_mapping_is_checked(void **state)
{
	assert_int_equal(decode(REPLY MAPPING("0001 {*4 } 0003 {02000000} 8000 {}") MAPPING("")),
			 DECODE_OK);
	assert_int_equal(decode(REPLY MAPPING("0002 {*192 }")), DECODE_OK);
	assert_int_equal(decode(REPLY MAPPING("0002 {*196 }")), DECODE_MALFORMED);
	assert_int_equal(decode(REPLY MAPPING("0002 {*6 }")), DECODE_MALFORMED);
	assert_int_equal(decode(REPLY MAPPING("0002 0008 *4")), DECODE_MALFORMED);
	assert_int_equal(decode(REPLY MAPPING("0004 {*4 }")), DECODE_NOT_UNDERSTOOD);
	assert_int_equal(decode(REPLY "0014 {05dc 05 00 *24 }"), DECODE_MALFORMED);
	assert_int_equal(decode(REPLY "0014 {05dc 02 00 *16 }"), DECODE_MALFORMED);
	assert_int_equal(decode(REQUEST TARGET(FEC_49) MAPPING("") MAPPING("")), DECODE_MALFORMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_header_both_ways),
		cmocka_unit_test(test_ntp_time_has_a_binary_fraction),
		cmocka_unit_test(test_tlvs_are_written_as_drawn),
		cmocka_unit_test(test_writer_refuses_what_does_not_fit),
		cmocka_unit_test(test_request_tlvs_are_read),
		cmocka_unit_test(test_each_stack_of_a_reply_has_its_own_psid),
		cmocka_unit_test(test_mapping_of_each_address_type_both_ways),
		cmocka_unit_test(test_mapping_is_checked),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
