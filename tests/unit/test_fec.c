// SPDX-License-Identifier: GPL-2.0-or-later
/* FEC sub-TLVs, against the figures of RFC 9884 3 and RFC 8287 5. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

static struct fec_stack stack;

static enum decode_status decode(const char *text)
{
	return fec_stack_decode(octets_reader(text), &stack);
}

static const struct fec *both_ways(const char *text)
{
	struct writer writer = scratch_writer();

	assert_int_equal(decode(text), DECODE_OK);
	assert_int_equal(stack.count, 1);
	fec_write(&writer, &stack.fecs[0]);
	assert_written(writer, text);
	return &stack.fecs[0];
}

static void test_six_psid_sub_tlvs_both_ways(void **state)
{
	static const char *const texts[] = { FEC_49, FEC_50, FEC_51, FEC_52, FEC_53, FEC_54 };
	static const char *const scopes[] = { "policy", "candidate-path", "segment-list" };

	for (size_t i = 0; i < array_size(texts); i++) {
		struct path_identity path = fake_egress_path(49 + i);

		assert_true(path_identity_equal(&both_ways(texts[i])->path, &path));
		assert_int_equal(fec_type_of_path(&path), 49 + i);
		assert_string_equal(path_scope_name(path.scope), scopes[i % 3]);
	}
}

static void test_psid_lengths_are_exact(void **state)
{
	static const size_t lengths[] = { 12, 40, 44, 36, 64, 68 };
	const uint8_t zeros[80] = {};
	struct fec fec;

	for (size_t i = 0; i < array_size(lengths); i++)
		for (size_t length = 0; length < sizeof(zeros); length++)
			assert_int_equal(
				fec_decode(&(struct tlv){ 49 + i, { zeros, length } }, &fec),
				length == lengths[i] ? DECODE_OK : DECODE_MALFORMED);
}

static void test_reserved_is_sent_as_zero(void **state)
{
	struct writer writer = scratch_writer();

	assert_int_equal(decode("0032 0028" POLICY4 "03 ffffff 0000fde9 *12 c0000201 00000007"),
			 DECODE_OK);
	fec_write(&writer, &stack.fecs[0]);
	assert_written(writer, FEC_50);
}

static void test_originator_keeps_its_family(void **state)
{
	struct path_identity path = fake_egress_path(FEC_CANDIDATE_PATH_IPV6);
	struct ipaddr ipv6 = address_from("2001:db8::9");

	assert_address(path_identity_originator(&path), "192.0.2.1");
	path_identity_set_originator(&path, 1, &ipv6);
	assert_address(path_identity_originator(&path), "2001:db8::9");
	path_identity_set_originator(&path, 0, &(struct ipaddr){});
	assert_address(path_identity_originator(&path), "0.0.0.0");
}

static void test_registry_has_six_origins(void **state)
{
	static const char *const names[256] = {
		[1] = "pcep",  [2] = "bgp",  [3] = "config",
		[10] = "pcep", [20] = "bgp", [30] = "config",
	};

	for (size_t value = 0; value < array_size(names); value++)
		assert_string_equal(protocol_origin_name(protocol_origin_from_wire(value)),
				    names[value] ? names[value] : "any");
}

static void test_prefix_and_nil_both_ways(void **state)
{
	struct prefix ipv4 = prefix_from("192.0.2.4/32"), ipv6 = prefix_from("2001:db8::4/128");

	assert_true(prefix_same(&both_ways(FEC_OWN_PREFIX4)->prefix.prefix, &ipv4));
	assert_true(prefix_same(&both_ways(FEC_OWN_PREFIX6)->prefix.prefix, &ipv6));
	assert_int_equal(stack.fecs[0].prefix.protocol, IGP_ISIS);
	assert_int_equal(both_ways("0010 0004 03e84000")->nil_label, 16004);

	assert_int_equal(decode("0022 0008 c0000204 18 09 ffff"), DECODE_OK);
	ipv4 = prefix_from("192.0.2.0/24");
	assert_true(prefix_same(&stack.fecs[0].prefix.prefix, &ipv4));
	assert_int_equal(stack.fecs[0].prefix.protocol, IGP_ANY);

	assert_int_equal(decode("0022 0008 c0000204 21 02 0000"), DECODE_MALFORMED);
	assert_int_equal(decode("0022 0008 c0000204 00 02 0000"), DECODE_MALFORMED);
	assert_int_equal(decode("0022 0006 c0000204 20 02 0000"), DECODE_MALFORMED);
}

/* The lengths are those of RFC 8690 4.3. */
static void test_adjacency_both_ways(void **state)
{
	const struct adjacency_fec *fec = &both_ways(FEC_ADJACENCY)->adjacency;

	assert_address(fec->local_interface, "10.0.34.3");
	assert_address(fec->remote_interface, "10.0.34.4");
	assert_octets(fec->advertising_node, 6, "000000000003");
	assert_octets(fec->receiving_node, 6, "000000000004");

	fec = &both_ways("0024 002c 06 01 0000 fe80 *13 03 fe80 *13 04 c0000203 c0000204")
		       ->adjacency;
	assert_address(fec->remote_interface, "fe80::4");
	assert_octets(fec->receiving_node, 6, "c0000204 0000");
	both_ways("0024 0030 06 02 0000 *44");
	both_ways("0024 0014 00 00 0000 00000005 00000006 *8");
	both_ways("0024 0018 01 02 0000 *20");

	assert_int_equal(decode("0024 0014 04 02 0000 *16"), DECODE_MALFORMED);
	assert_int_equal(decode("0024 0014 05 01 0000 *16"), DECODE_MALFORMED);
}

static void test_each_type_has_its_family_and_words(void **state)
{
	static const struct {
		const char *octets, *words;
		int family;
		bool names_prefix;
	} rows[] = {
		{ FEC_NIL_0, "Nil FEC", AF_UNSPEC },
		{ FEC_OWN_PREFIX4, "Prefix SID of 192.0.2.4/32", AF_INET, true },
		{ FEC_OWN_PREFIX6, "Prefix SID of 2001:db8::4/128", AF_INET6, true },
		{ FEC_ADJACENCY, "Adjacency SID from 10.0.34.3 to 10.0.34.4", AF_UNSPEC },
		{ FEC_51, "PSID of policy color 100 endpoint 192.0.2.4", AF_INET },
		{ FEC_52, "PSID of policy color 100 endpoint 2001:db8::4", AF_INET6 },
	};
	char text[FEC_TEXT_SIZE];

	for (size_t i = 0; i < array_size(rows); i++) {
		const struct fec *fec = both_ways(rows[i].octets);

		assert_string_equal(fec_describe(fec, text), rows[i].words);
		assert_int_equal(fec_family(fec), rows[i].family);
		assert_ptr_equal(fec_prefix(fec),
				 rows[i].names_prefix ? &fec->prefix.prefix : NULL);
	}
}

#define NIL_4  FEC_NIL_0 FEC_NIL_0 FEC_NIL_0 FEC_NIL_0
#define NIL_16 NIL_4 NIL_4 NIL_4 NIL_4

static void test_stack_holds_32_fecs(void **state)
{
	assert_int_equal(decode(NIL_16 NIL_16), DECODE_OK);
	assert_null(fec_stack_path(&stack));
	assert_int_equal(decode(NIL_16 NIL_16 FEC_49), DECODE_MALFORMED);
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_six_psid_sub_tlvs_both_ways),
		cmocka_unit_test(test_psid_lengths_are_exact),
		cmocka_unit_test(test_reserved_is_sent_as_zero),
		cmocka_unit_test(test_originator_keeps_its_family),
		cmocka_unit_test(test_registry_has_six_origins),
		cmocka_unit_test(test_prefix_and_nil_both_ways),
		cmocka_unit_test(test_adjacency_both_ways),
		cmocka_unit_test(test_each_type_has_its_family_and_words),
		cmocka_unit_test(test_stack_holds_32_fecs),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
