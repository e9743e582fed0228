// SPDX-License-Identifier: GPL-2.0-or-later
/* Label lists as text, and label stacks on the wire. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "tests/unit/octets.h"

static void test_list_text_round_trips(void **state)
{
	char text[LABEL_LIST_TEXT_SIZE];
	struct label_list list, longest = { .count = MPLS_MAX_LABELS };

	assert_true(label_list_parse("16002/0/1048575", &list));
	assert_true(label_list_equal(&list, &(struct label_list){ 3, { 16002, 0, 1048575 } }));
	assert_false(label_list_equal(&list, &(struct label_list){ 3, { 16002, 0, 16 } }));
	assert_false(label_list_equal(&list, &(struct label_list){ 2, { 16002, 0 } }));
	assert_string_equal(label_list_format(&list, text), "16002/0/1048575");
	assert_string_equal(label_list_format(&(struct label_list){}, text), "");

	for (size_t i = 0; i < MPLS_MAX_LABELS; i++)
		longest.labels[i] = MPLS_LABEL_MAX;
	assert_true(label_list_parse(label_list_format(&longest, text), &list));
	assert_true(label_list_equal(&list, &longest));
}

static void test_list_text_is_strict(void **state)
{
	static const char *const wrong[] = {
		"",
		"/16",
		"16/",
		"16//17",
		"16 17",
		" 16",
		"+16",
		"-1",
		"0x10",
		"3",
		"16/3",
		"1048576",
		"18446744073709551632",
		"16/1",
		"2/2/2/2/2/2/2/2/2/2/2/2/2/2/2/2/2",
	};
	struct label_list list;

	for (size_t i = 0; i < array_size(wrong); i++)
		assert_false(label_list_parse(wrong[i], &list));
}

/* RFC 3032 2.1: 20 bits of label, 3 of traffic class, S, and 8 of TTL. */
static void test_only_the_bottom_entry_has_the_s_bit(void **state)
{
	struct reader reader = octets_reader("03e84aff fffff101 45");
	struct writer writer = scratch_writer();
	struct label_stack stack;

	assert_true(label_stack_read(&reader, &stack));
	assert_int_equal(reader.left, 1);
	assert_int_equal(stack.count, 2);
	assert_int_equal(label_at_depth(&stack, 2), 16004);
	assert_int_equal(stack.entries[0].traffic_class, 5);
	assert_int_equal(label_at_depth(&stack, 1), MPLS_LABEL_MAX);
	assert_int_equal(stack.entries[1].ttl, 1);
	label_stack_write(&writer, &stack);
	assert_written(writer, "03e84aff fffff101");
}

static void test_stack_must_end_within_32_entries(void **state)
{
	struct reader deepest = octets_reader("*124 00000100");
	struct reader deeper = octets_reader("*128 00000100");
	struct reader cut = octets_reader("03e840ff 03e841");
	struct label_stack stack;

	assert_true(label_stack_read(&deepest, &stack));
	assert_false(label_stack_read(&deeper, &stack));
	assert_false(label_stack_read(&cut, &stack));
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_list_text_round_trips),
		cmocka_unit_test(test_list_text_is_strict),
		cmocka_unit_test(test_only_the_bottom_entry_has_the_s_bit),
		cmocka_unit_test(test_stack_must_end_within_32_entries),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
