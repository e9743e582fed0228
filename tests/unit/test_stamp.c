// SPDX-License-Identifier: GPL-2.0-or-later
/* STAMP's packets, against the figures of RFC 8762 4 and RFC 8972 4. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/wire/stamp_tlvs.h"
#include "tests/unit/octets.h"

#define TEST_BASE "00000007 ed003780 80000000 8001 1234 *28 "
#define REFLECTION_BASE                                          \
	"00000007 ed003781 40000000 0102 1234 ed003781 00000000" \
	"00000007 ed003780 80000000 8001 0000 fe 000000"
#define EPOCH(flags, value) " " flags "f7 000c 50534944" value

static const struct stamp_start start = { 7, 0xed00378080000000, 0x8001, 0x1234 };

static void test_a_test_packet(void **state)
{
	struct writer writer = scratch_writer();
	struct reader reader = octets_reader(TEST_BASE "01");
	struct stamp_start read;

	stamp_write_test(&writer, &start);
	stamp_write_counts(&writer, 500);
	assert_written(writer, TEST_BASE "80 05 000c 000001f4 *8" EPOCH("80", " *8"));
	stamp_write_loop(&writer, 0xabcd);
	stamp_write_padding(&writer, 100);
	assert_octets(writer.bytes + 76, writer.length - 76,
		      "80 f9 0008 50534944 0000abcd 80 01 0008 *8");

	assert_true(stamp_read_test(&reader, &read));
	assert_memory_equal(&read.timestamp, &start.timestamp, sizeof(start.timestamp));
	assert_int_equal(read.session_id, 0x1234);
	assert_int_equal(reader.left, 1);

	reader = octets_reader("00000007 ed003780 80000000 8001 ffff *25");
	assert_true(stamp_read_test(&reader, &read));
	assert_true(read.sequence == 7 && !read.session_id && !reader.left);
	reader = octets_reader("*13");
	assert_false(stamp_read_test(&reader, &read));
}

#define MARKS(flags, value) " " flags "f6 000c 50534944" value

static struct writer reflect(const char *tlvs, const struct stamp_count *count)
{
	const struct stamp_reflection reflection = {
		{ 7, 0xed00378140000000, 0x0102, 0x1234 }, 0xed00378100000000, start, 254
	};
	struct writer writer = scratch_writer();

	stamp_write_reflection(&writer, &reflection);
	stamp_reflect_tlvs(
		&writer, octets_reader(tlvs),
		&(struct stamp_response){ count, .reflector_id = count ? count->reflector_id : 0 });
	return writer;
}

static void test_the_count_of_marked_packets(void **state)
{
	struct stamp_count count = { .has_marked = true, .marked = 200, .test_was_marked = true };
	struct writer writer = scratch_writer();
	struct stamp_request request;

	stamp_write_marks(&writer);
	assert_written(writer, MARKS("80", " *8"));
	stamp_read_request(octets_reader(MARKS("80", " *8")), &request);
	assert_true(request.wants_marked);
	stamp_read_request(octets_reader("80 f6 000c *12"), &request);
	assert_false(request.wants_marked);

	writer = reflect(MARKS("80", " *8"), &count);
	assert_written(writer, REFLECTION_BASE MARKS("00", "c0000000 000000c8"));
	count.has_marked = false;
	writer = reflect(MARKS("80", " *8"), &count);
	assert_written(writer, REFLECTION_BASE MARKS("80", " *8"));

	count = stamp_read_findings(octets_reader(MARKS("00", "80000000 000000c8")), 0).count;
	assert_true(count.has_marked && count.marked == 200 && !count.test_was_marked);
	/* Another maker's reflector may clear the flag of a TLV that it does not know. */
	assert_false(stamp_read_findings(octets_reader(MARKS("00", " *8")), 0).count.has_marked);
}

static void test_a_reflection_keeps_the_size_and_flags_each_tlv(void **state)
{
	static const struct {
		const char *asked, *answered;
	} cases[] = {
		{ "", REFLECTION_BASE },
		{ "80 01 0002 abcd", REFLECTION_BASE "00 01 0002 abcd" },
		{ "00 c8 0001 ab  80 01 0000", REFLECTION_BASE "80 c8 0001 ab  00 01 0000" },
		{ "80 05 000c 000001f4 *8", REFLECTION_BASE "00 05 000c 000001f4 000001af *4" },
		{ EPOCH("80", " *8"), REFLECTION_BASE EPOCH("00", "00000009 0000abcd") },
		{ "80 f7 000c *12", REFLECTION_BASE "80 f7 000c *12" },
		{ "80 05 0004 *4  80 01 0000", REFLECTION_BASE "40 05 0004 *4  80 01 0000" },
		{ "00 c8 0009 ab", REFLECTION_BASE "c0 c8 0009 ab" },
		{ "00", REFLECTION_BASE "c0" },
	};
	struct writer writer;

	for (size_t i = 0; i < array_size(cases); i++) {
		writer = reflect(cases[i].asked, &(struct stamp_count){ 431, true, 9, 0xabcd });
		assert_written(writer, cases[i].answered);
	}
	writer = reflect("00 05 000c 000001f4 *8", NULL);
	assert_written(writer, REFLECTION_BASE "80 05 000c 000001f4 *8");
}

static bool is_reflection(const char *text)
{
	const struct octets *packet = octets(text);

	return stamp_is_reflection(packet->bytes, packet->length, 0xed00400100000000);
}

static void test_a_reflection_is_told_from_a_test_packet(void **state)
{
	assert_false(is_reflection(TEST_BASE));
	assert_true(is_reflection(REFLECTION_BASE));
	/* This reflector's clock has stepped, but it returns this router's own recent time. */
	assert_true(is_reflection("*16 ed003781 00000000 00000007 ed004000 00000000 *8"));
	assert_false(is_reflection("*16 ed003781 00000000 00000007 ed003000 00000000 *8"));
	/* What must be zero must also be ignored (RFC 8762 4.2.1). */
	assert_false(is_reflection("00000007 ed003780 80000000 8001 1234 *11 01 *16"));
	/* TWAMP Light pads its test packets with random bytes. */
	assert_false(is_reflection("00000007 ed003780 80000000 8001 9f3c5a17e2b4d8610c7fa935be42d0"
				   "871b6ce5f9230ad47e98c1b35f6027"));
}

static void test_the_time_in_the_reflector(void **state)
{
	struct reader reader = octets_reader(REFLECTION_BASE);
	struct stamp_reflection read;

	assert_true(stamp_read_reflection(&reader, &read));
	assert_int_equal(read.sender_ttl, 254);
	assert_int_equal(stamp_residence_usec(&read), 250000);

	read = (struct stamp_reflection){ { 0, 1ULL << 32 | 1000, STAMP_PTP_FORMAT }, 999999000 };
	assert_int_equal(stamp_residence_usec(&read), 2);
	/* NTP's seconds wrap in 2036. */
	read = (struct stamp_reflection){ .received = 0xffffffff80000000 };
	assert_int_equal(stamp_residence_usec(&read), 500000);
}

static bool read_count(struct reader tlvs, struct stamp_count *count)
{
	struct stamp_findings found = stamp_read_findings(tlvs, 500);

	*count = found.count;
	return found.has_count;
}

static void test_only_a_count_that_was_filled_in_is_believed(void **state)
{
	static const char *const refused[] = {
		"",
		"80 05 000c 000001f4 000001af *4",
		"40 05 000c 000001f4 000001af *4",
		"20 05 000c 000001f4 000001af *4",
		"00 05 000c 000001f5 000001af *4",
		"00 05 0008 000001f4 000001af",
		"00 05 000c 000001f4 000001af",
	};
	struct stamp_count count;

	for (size_t i = 0; i < array_size(refused); i++)
		assert_false(read_count(octets_reader(refused[i]), &count));
	assert_true(read_count(
		octets_reader("00 05 000c 000001f4 000001af *4" EPOCH("00", "00000009 0000abcd")),
		&count));
	assert_true(count.received == 431 && count.has_epoch && count.epoch == 9);
	assert_int_equal(count.reflector_id, 0xabcd);

	assert_true(read_count(octets_reader("00 05 000c 000001f4 000001af *4" EPOCH("00", " *8")),
			       &count));
	assert_false(count.has_epoch);
}

static void test_an_error_estimate_is_never_too_small(void **state)
{
	assert_int_equal(stamp_error_estimate(false, 0), 0x0001);
	/* A second is 2^32 units, and 129 * 2^25 is the next step above it. */
	assert_int_equal(stamp_error_estimate(true, 1000000), 0x8000 | 25 << 8 | 129);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_test_packet),
		cmocka_unit_test(test_the_count_of_marked_packets),
		cmocka_unit_test(test_a_reflection_keeps_the_size_and_flags_each_tlv),
		cmocka_unit_test(test_a_reflection_is_told_from_a_test_packet),
		cmocka_unit_test(test_the_time_in_the_reflector),
		cmocka_unit_test(test_only_a_count_that_was_filled_in_is_believed),
		cmocka_unit_test(test_an_error_estimate_is_never_too_small),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
