// SPDX-License-Identifier: GPL-2.0-or-later
/* When zebra is asked to add and to remove the entries of local PSIDs. */

#include <zebra.h>

#include <setjmp.h>
#include <cmocka.h>

#include "pathd_psid/egress/pop_entries.h"

#define FIRST  20000
#define WINDOW POP_REQUESTS_OPEN_MAX
#define MANY   (3 * WINDOW)

static struct kernel_state *kernel;
static struct pop_entries *entries;

static struct {
	bool connected;
	bool has[MANY];
	int additions, removals;
} zebra;

static bool send_to_zebra(mpls_label_t label, bool add)
{
	if (!zebra.connected)
		return false;
	/* The real zebra ignores an addition of what it has, so sending one is a fault. */
	assert_int_not_equal(zebra.has[label - FIRST], add);
	zebra.has[label - FIRST] = add;
	zebra.additions += add;
	zebra.removals += !add;
	return true;
}

static int set_up(void **state)
{
	memset(&zebra, 0, sizeof(zebra));
	zebra.connected = true;
	kernel = kernel_state_new();
	entries = pop_entries_new(kernel, send_to_zebra);
	return 0;
}

static int tear_down(void **state)
{
	pop_entries_free(&entries);
	kernel_state_free(&kernel);
	return 0;
}

static void set_in_kernel(mpls_label_t label, bool present)
{
	const struct label_nexthop pop = { .ifindex = LOOPBACK_IFINDEX };

	if (present)
		kernel_state_set_route(kernel, label, OWNER_PATHD, &pop, 1);
	else
		kernel_state_remove_route(kernel, label);
	pop_entries_note_route(entries, label);
}

/* The kernel takes all that zebra has, and announces it. */
static void let_kernel_follow(void)
{
	for (mpls_label_t label = FIRST; label < FIRST + MANY; label++)
		if (zebra.has[label - FIRST] != !!kernel_state_route(kernel, label))
			set_in_kernel(label, zebra.has[label - FIRST]);
	pop_entries_send(entries);
}

static void pass_ticks(int count, bool may_retry)
{
	while (count--) {
		pop_entries_tick(entries, may_retry);
		pop_entries_send(entries);
	}
}

static void add_labels(int count)
{
	for (int i = 0; i < count; i++)
		pop_entries_add(entries, FIRST + i);
	pop_entries_send(entries);
}

static void install_labels(int count)
{
	add_labels(count);
	for (int i = 0; i < count; i += WINDOW)
		let_kernel_follow();
	assert_int_equal(zebra.additions, count);
	assert_false(pop_entries_need_ticks(entries));
}

static void test_the_kernels_events_makes_room_for_the_next_label(void **state)
{
	add_labels(MANY);
	assert_int_equal(zebra.additions, WINDOW);

	set_in_kernel(FIRST, true);
	pop_entries_send(entries);
	assert_int_equal(zebra.additions, WINDOW + 1);
	assert_true(zebra.has[WINDOW]);
}

static void test_removals_are_paced_too_and_leave_nothing(void **state)
{
	install_labels(MANY);
	for (int i = 0; i < MANY; i++)
		pop_entries_remove(entries, FIRST + i);
	pop_entries_send(entries);
	assert_int_equal(zebra.removals, WINDOW);
	assert_true(pop_entries_have(entries, FIRST + WINDOW));

	for (int i = 0; i < MANY; i += WINDOW)
		let_kernel_follow();
	assert_int_equal(zebra.removals, MANY);
	assert_true(pop_entries_are_empty(entries));
	assert_false(pop_entries_need_ticks(entries));
}

static void test_refused_labels_do_not_hold_up_the_others_for_ever(void **state)
{
	add_labels(MANY);
	pass_ticks(POP_REQUEST_TICKS - 1, true);
	assert_int_equal(zebra.additions, WINDOW);
	pass_ticks(1, true);
	assert_int_equal(zebra.additions, 2 * WINDOW);
}

static void test_a_label_is_yielded_although_the_window_is_full(void **state)
{
	add_labels(MANY);
	pop_entries_yield(entries, FIRST);
	assert_false(zebra.has[0]);

	pop_entries_yield(entries, FIRST + WINDOW);
	pass_ticks(MANY / WINDOW * POP_REQUEST_TICKS, false);
	assert_int_equal(zebra.additions, MANY - 1);
	assert_int_equal(zebra.removals, 1);
}

static void test_a_removal_waits_until_the_addition_is_done(void **state)
{
	add_labels(1);
	pop_entries_remove(entries, FIRST);
	pop_entries_send(entries);
	assert_int_equal(zebra.removals, 0);

	let_kernel_follow();
	assert_int_equal(zebra.removals, 1);
}

static void test_a_label_that_comes_back_before_its_turn_is_never_removed(void **state)
{
	install_labels(1);
	pop_entries_remove(entries, FIRST);
	add_labels(1);
	assert_int_equal(zebra.removals, 0);
}

static void test_a_label_that_the_kernel_has_lost_is_removed_and_added_again(void **state)
{
	install_labels(2);
	pass_ticks(POP_RETRY_TICKS, true);
	kernel_state_remove_route(kernel, FIRST);
	pop_entries_note_route(entries, MPLS_LABEL_NONE);
	assert_true(pop_entries_need_ticks(entries));

	pass_ticks(POP_RETRY_TICKS - 1, true);
	assert_int_equal(zebra.removals, 0);
	pass_ticks(1, true);
	assert_false(zebra.has[0]);
	pass_ticks(POP_REQUEST_TICKS, true);
	assert_true(zebra.has[0]);
	assert_int_equal(zebra.removals, 1);
}

static void test_no_retry_comes_while_zebra_makes_progress_or_the_table_is_unknown(void **state)
{
	add_labels(2);
	pass_ticks(POP_RETRY_TICKS - 1, true);
	set_in_kernel(FIRST, true);
	pass_ticks(POP_RETRY_TICKS - 1, true);
	pass_ticks(POP_RETRY_TICKS, false);
	assert_int_equal(zebra.removals, 0);
	pass_ticks(1, true);
	assert_int_equal(zebra.removals, 1);
}

static void test_a_new_zebra_gets_just_the_labels_that_are_wanted(void **state)
{
	install_labels(2);
	memset(&zebra, 0, sizeof(zebra));
	pop_entries_remove(entries, FIRST);
	add_labels(0);

	zebra.connected = true;
	pop_entries_note_forgotten(entries, MPLS_LABEL_NONE);
	pop_entries_send(entries);
	assert_int_equal(zebra.additions, 1);
	assert_true(zebra.has[1]);
}

static void test_an_entry_that_zebra_has_replaced_is_not_removed(void **state)
{
	install_labels(1);
	pop_entries_note_forgotten(entries, FIRST);
	pop_entries_yield(entries, FIRST);
	pop_entries_send(entries);
	assert_int_equal(zebra.removals, 0);
}

#define TEST(name) cmocka_unit_test_setup_teardown(name, set_up, tear_down)

int main(void)
{
	const struct CMUnitTest tests[] = {
		TEST(test_the_kernels_events_makes_room_for_the_next_label),
		TEST(test_removals_are_paced_too_and_leave_nothing),
		TEST(test_refused_labels_do_not_hold_up_the_others_for_ever),
		TEST(test_a_label_is_yielded_although_the_window_is_full),
		TEST(test_a_removal_waits_until_the_addition_is_done),
		TEST(test_a_label_that_comes_back_before_its_turn_is_never_removed),
		TEST(test_a_label_that_the_kernel_has_lost_is_removed_and_added_again),
		TEST(test_no_retry_comes_while_zebra_makes_progress_or_the_table_is_unknown),
		TEST(test_a_new_zebra_gets_just_the_labels_that_are_wanted),
		TEST(test_an_entry_that_zebra_has_replaced_is_not_removed),
	};

	return cmocka_run_group_tests(tests, NULL, NULL);
}
