// SPDX-License-Identifier: GPL-2.0-or-later
/* The table of labels, and the brake on the log. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/base/printable.h"
#include "pathd_psid/base/clock.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/label_table.h"

static void test_a_cleared_table_is_empty_and_gives_zeroed_slots(void **state)
{
	static struct label_table table = { .slot_size = sizeof(uint32_t) };

	*(uint32_t *)label_table_add(&table, 16) = 1;
	*(uint32_t *)label_table_add(&table, MPLS_LABEL_MAX) = 2;
	assert_int_equal(label_table_from(&table, 17), MPLS_LABEL_MAX);

	label_table_clear(&table);
	assert_int_equal(table.count, 0);
	assert_int_equal(label_table_from(&table, 0), MPLS_LABEL_NONE);
	assert_int_equal(*(uint32_t *)label_table_add(&table, 16), 0);

	label_table_add(&table, 5000);
	label_table_add(&table, 3);
	assert_int_equal(label_table_from(&table, 0), 3);
	assert_int_equal(label_table_from(&table, 17), 5000);
	assert_int_equal(label_table_from(&table, 5001), MPLS_LABEL_NONE);
	label_table_clear(&table);
}

static void test_a_warning_is_logged_once_in_ten_seconds(void **state)
{
	uint64_t last = 0;

	assert_true(may_log_again(&last, 5));
	assert_false(may_log_again(&last, 6));
	assert_false(may_log_again(&last, 10 * USEC_PER_SEC + 4));
	assert_true(may_log_again(&last, 10 * USEC_PER_SEC + 5));
	assert_false(may_log_again(&last, 10 * USEC_PER_SEC + 6));
}

static void test_only_whole_printable_characters_are_shown(void **state)
{
	char copy[16];

	assert_string_equal(printable("a\n\xc3\xbc\xf0\x9f\x98\x80", copy, sizeof(copy)),
			    "a?\xc3\xbc\xf0\x9f\x98\x80");
	assert_string_equal(printable("\xff\xc2\x9b\xed\xa0\x80", copy, sizeof(copy)), "??????");
	assert_string_equal(printable("ab\xc3\xbc", copy, 4), "ab?");
}

int main(void)
{
	const struct CMUnitTest tests[] = {
		cmocka_unit_test(test_a_cleared_table_is_empty_and_gives_zeroed_slots),
		cmocka_unit_test(test_a_warning_is_logged_once_in_ten_seconds),
		cmocka_unit_test(test_only_whole_printable_characters_are_shown),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
