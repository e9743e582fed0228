// SPDX-License-Identifier: GPL-2.0-or-later
/* How long a label is still popped when the configuration does not have it. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/egress/held_labels.h"

#define REMOVED	  15900
#define INHERITED 15901
#define HOLD	  BUSY_TICKS_MIN

static struct config_rest rest;
static struct held_labels *held;

static int set_up(void **state)
{
	/* A pathd that has run for long must hold a label as long as one that has just started. */
	rest = (struct config_rest){ .tick = 2ULL * HOLD };
	held = held_labels_new(&rest);
	return 0;
}

static int tear_down(void **state)
{
	held_labels_free(&held);
	return 0;
}

static void remove_line(mpls_label_t label)
{
	config_note_command(&rest);
	held_labels_add(held, label, false);
}

/* Fails if the label is due at any of these ticks. A "busy" configuration has a command at each. */
static void assert_held_for(mpls_label_t label, uint32_t ticks, uint32_t hold_ticks, bool busy)
{
	for (uint32_t i = 0; i < ticks; i++) {
		if (busy)
			config_note_command(&rest);
		assert_false(held_label_is_due(held, label, hold_ticks));
		rest.tick++;
	}
}

static void assert_due_after(mpls_label_t label, uint32_t ticks, uint32_t hold_ticks, bool busy)
{
	assert_held_for(label, ticks, hold_ticks, busy);
	assert_true(held_label_is_due(held, label, hold_ticks));
}

static void test_labels_come_in_order_until_they_are_removed(void **state)
{
	assert_int_equal(held_labels_after(held, 0), MPLS_LABEL_NONE);
	held_labels_add(held, MPLS_LABEL_MAX, false);
	held_labels_add(held, 17, true);
	held_labels_add(held, 16, false);
	held_labels_add(held, 16, false);
	assert_int_equal(held_labels_after(held, 0), 16);
	assert_int_equal(held_labels_after(held, 16), 17);
	assert_int_equal(held_labels_after(held, 17), MPLS_LABEL_MAX);
	assert_int_equal(held_labels_after(held, MPLS_LABEL_MAX), MPLS_LABEL_NONE);

	held_labels_remove(held, 16);
	held_labels_remove(held, 16);
	assert_int_equal(held_labels_after(held, 0), 17);
}

static void test_a_removed_label_goes_when_the_configuration_is_at_rest(void **state)
{
	remove_line(REMOVED);
	assert_due_after(REMOVED, REST_TICKS, HOLD, false);
}

static void test_each_command_and_each_removal_starts_the_rest_again(void **state)
{
	remove_line(REMOVED);
	assert_held_for(REMOVED, REST_TICKS - 1, HOLD, false);
	config_note_command(&rest);
	assert_held_for(REMOVED, REST_TICKS - 1, HOLD, false);
	remove_line(REMOVED + 5);
	assert_due_after(REMOVED, REST_TICKS, HOLD, false);
}

static void test_endless_commands_hold_a_label_only_for_the_hold_time(void **state)
{
	remove_line(REMOVED);
	assert_due_after(REMOVED, HOLD, HOLD, true);
	remove_line(REMOVED);
	assert_due_after(REMOVED, 3 * HOLD, 3 * HOLD, true);
}

static void test_a_short_hold_time_does_not_cut_a_reload_short(void **state)
{
	remove_line(REMOVED);
	assert_due_after(REMOVED, REST_TICKS, 1, false);
	remove_line(REMOVED);
	assert_due_after(REMOVED, HOLD, 1, true);

	held_labels_add(held, INHERITED, true);
	config_note_file(&rest, true);
	assert_due_after(INHERITED, HOLD, 1, false);
}

static void test_no_label_goes_while_a_file_is_read(void **state)
{
	remove_line(REMOVED);
	config_note_file(&rest, true);
	assert_held_for(REMOVED, 2 * HOLD, HOLD, true);
	config_note_file(&rest, false);
	assert_true(held_label_is_due(held, REMOVED, HOLD));
}

static void test_a_file_that_never_ends_holds_a_label_for_the_hold_time(void **state)
{
	remove_line(REMOVED);
	assert_held_for(REMOVED, REST_TICKS - 1, HOLD, false);
	config_note_file(&rest, true);
	assert_due_after(REMOVED, HOLD, HOLD, false);
}

static void test_an_inherited_label_waits_the_hold_time_for_a_file(void **state)
{
	held_labels_add(held, INHERITED, true);
	assert_due_after(INHERITED, HOLD, HOLD, false);
	held_labels_add(held, INHERITED, true);
	assert_due_after(INHERITED, 2 * REST_TICKS, 2 * REST_TICKS, false);
}

static void test_an_inherited_label_goes_at_the_rest_after_a_file(void **state)
{
	held_labels_add(held, INHERITED, true);
	config_note_file(&rest, true);
	assert_held_for(INHERITED, 2 * REST_TICKS, HOLD, false);
	config_note_file(&rest, false);
	assert_due_after(INHERITED, REST_TICKS, HOLD, false);
}

static void test_inherited_labels_await_a_file_or_the_rest_after_commands(void **state)
{
	remove_line(REMOVED);
	assert_false(held_labels_await_config(held));

	rest = (struct config_rest){ .tick = HOLD };
	held_labels_add(held, INHERITED, true);
	assert_true(held_labels_await_config(held));
	config_note_command(&rest);
	rest.tick += REST_TICKS - 1;
	assert_true(held_labels_await_config(held));
	rest.tick++;
	assert_false(held_labels_await_config(held));

	config_note_file(&rest, true);
	assert_true(held_labels_await_config(held));
	held_labels_remove(held, INHERITED);
	assert_false(held_labels_await_config(held));
	held_labels_add(held, INHERITED, true);
	config_note_file(&rest, false);
	assert_false(held_labels_await_config(held));
}

#define held_test(test) cmocka_unit_test_setup_teardown(test, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		held_test(test_labels_come_in_order_until_they_are_removed),
		held_test(test_a_removed_label_goes_when_the_configuration_is_at_rest),
		held_test(test_each_command_and_each_removal_starts_the_rest_again),
		held_test(test_endless_commands_hold_a_label_only_for_the_hold_time),
		held_test(test_a_short_hold_time_does_not_cut_a_reload_short),
		held_test(test_no_label_goes_while_a_file_is_read),
		held_test(test_a_file_that_never_ends_holds_a_label_for_the_hold_time),
		held_test(test_an_inherited_label_waits_the_hold_time_for_a_file),
		held_test(test_an_inherited_label_goes_at_the_rest_after_a_file),
		held_test(test_inherited_labels_await_a_file_or_the_rest_after_commands),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
