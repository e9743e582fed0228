// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/sim/operator.h"
#include "tests/sim/promises.h"
#include "tests/sim/scenario.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

#define EPISODES 4

/* A removed line is in force until the configuration has rested for ten seconds. */
#define REST_USEC SECONDS(12)

static size_t policy_count;
static uint32_t interval_msec;

static void make_policy(size_t index)
{
	struct policy_setup *setup = draft_policy(index, pick(one_in(8) ? 1 : 2, PATHS_MAX));

	setup->interval_msec = interval_msec == 1000 && one_in(2) ? 0 : interval_msec;
	setup->multiplier = interval_msec == 10 || !setup->interval_msec ? 3 : pick(2, 4);
	setup->protect = !setup->interval_msec || !one_in(8);
	setup->fallback = one_in(3);
	setup->duplicate = one_in(4);
	setup->wait_seconds = pick(0, 4);
	setup->measure = one_in(3);
	setup->period_seconds = pick(0, 3);
	if (setup->interval_msec && one_in(2))
		setup->method = pick(METHOD_LSP_PING, METHOD_LOOPBACK);
	if (setup->method && one_in(2)) {
		remove_psids(setup);
	} else if (one_in(3)) {
		remove_psids(setup);
		setup->psid = new_psid(index, -1, true);
	}
	for (size_t i = 0; i < PATHS_MAX; i++)
		setup->paths[i].has_return_labels = one_in(6);
	commit(index);
}

static void make_network(void)
{
	link_of_ip_way = one_in(2) ? NO_LINK : (int)pick(0, LINKS - 1);
	neighbours_route_back = one_in(3);
	trace("the IP way shares link %d, and the neighbours %s", link_of_ip_way,
	      neighbours_route_back ? "avoid it" : "take it");
	if (one_in(2))
		add_reverse_policy(pick(1, PATHS_MAX));
	if (one_in(4))
		add_delay(pick(MSEC(5), MSEC(75)));
}

static uint64_t longest_round_trip(void)
{
	return 2 * (ip_way.delay_usec + MSEC(4));
}

static mpls_label_t *psid_line_of(struct policy_setup *setup, int *path)
{
	*path = setup->psid ? -1 : *path;
	return setup->psid ? &setup->psid : &setup->paths[*path].psid;
}

static void reload_with_new_psid(size_t index, int path, bool is_bound)
{
	struct policy_setup between = setups[index], after = setups[index];
	int same_path = path;
	mpls_label_t *line = psid_line_of(&after, &path);

	*line = new_psid(index, path, is_bound);
	*psid_line_of(&between, &same_path) = 0;
	run_for(MSEC(50));
	reload(index, &between, &after);
}

/* What must move no traffic and lose none */

static bool some_policy_has_fallback(void)
{
	for (size_t i = 0; i < policy_count; i++)
		if (setups[i].fallback)
			return true;
	return false;
}

/* A far end that has just started answers for a path without a PSID sooner than for one with. */
static bool all_paths_need_bindings_or_none(void)
{
	for (size_t i = 0; i < policy_count; i++)
		for (size_t path = 1; setups[i].method && path < PATHS_MAX; path++)
			if (!psid_of(&setups[i], path) != !psid_of(&setups[i], 0))
				return false;
	return true;
}

/* Returns whether every path would still get its replies. */
static bool ip_way_is_spare(void)
{
	bool is_spare = true;

	ip_way.is_broken = true;
	for (size_t i = 0; i < policy_count; i++)
		for (size_t path = 0; path < PATHS_MAX; path++)
			is_spare &= !setups[i].paths[path].exists || replies_return(i, path);
	ip_way.is_broken = false;
	return is_spare;
}

/* The replies to a probe by its return labels would come back while the others' do not. */
static bool ip_way_serves_all_alike(void)
{
	for (size_t i = 0; i < policy_count; i++)
		for (size_t path = 0; path < PATHS_MAX; path++)
			if (setups[i].paths[path].has_return_labels)
				return false;
	for (int link = 0; link < LINKS; link++)
		if (links_back[link].is_broken)
			return false;
	return true;
}

static bool disturb_ip_way(void)
{
	bool is_spare = ip_way_is_spare();

	if (!is_spare && (some_policy_has_fallback() || !ip_way_serves_all_alike()))
		return false;
	trace("the IP way is silent, or loses packets");
	ip_way.loss_percent = is_spare && one_in(2) ? 30 : 100;
	run_for(pick(1, is_spare ? 40 : 8) * MSEC(interval_msec));
	trace("the IP way is mended");
	ip_way.loss_percent = 0;
	return !is_spare;
}

/* Returns whether the monitors may see it. */
static bool do_something_harmless(size_t index)
{
	struct policy_setup between = setups[index];
	int path = path_in_kernel(index);

	switch (pick(0, 7)) {
	case 0:
		keep_busy(one_in(2) ? &ingress : &far_end, pick(MSEC(10), SECONDS(3)));
		return false;
	case 1:
		trace("zebra is busy");
		ingress.zebra.busy_until_usec = now + pick(MSEC(10), SECONDS(1));
		commit(index);
		return false;
	case 2:
		between.protect &= one_in(2);
		between.interval_msec = setups[index].protect && one_in(2) ? 0
									   : between.interval_msec;
		reload(index, &between, &setups[index]);
		return false;
	case 3:
		if (path >= 0 && path_is_sound(index, path))
			reload_with_new_psid(index, path, true);
		return true;
	case 4:
		restart_zebra(-1);
		return true;
	case 5:
		if (!some_policy_has_fallback() && all_paths_need_bindings_or_none())
			restart_pathd(&far_end, pick(0, MSEC(500)));
		return true;
	default:
		return disturb_ip_way();
	}
}

static void play_harmless_episode(void)
{
	struct notifications notified_before[POLICIES_MAX];
	struct traffic traffic_before[POLICIES_MAX];
	bool was_sound[POLICIES_MAX] = {}, monitors_may_see_it;

	trace("== a harmless episode");
	memcpy(notified_before, notified, sizeof(notified));
	memcpy(traffic_before, traffic, sizeof(traffic));
	for (size_t i = 0; i < policy_count; i++)
		was_sound[i] = path_in_kernel(i) >= 0 && path_is_sound(i, path_in_kernel(i));

	monitors_may_see_it = do_something_harmless(pick(0, policy_count - 1));
	settle();
	for (size_t i = 0; i < policy_count; i++) {
		if (!was_sound[i])
			continue;
		expect(notified[i].moves == notified_before[i].moves, "color %zu was moved",
		       COLOR_OF(i));
		expect(traffic[i].lost == traffic_before[i].lost &&
			       traffic[i].unsteered == traffic_before[i].unsteered,
		       "color %zu lost traffic", COLOR_OF(i));
		expect(monitors_may_see_it ||
			       notified[i].paths_down == notified_before[i].paths_down,
		       "a path of color %zu went down", COLOR_OF(i));
	}
}

/* One break, which must be repaired in time, and its end, which must lose nothing */

static bool has_standby_apart_from(size_t index, int link)
{
	for (size_t i = 0; i < PATHS_MAX; i++)
		if (path_is_sound(index, i) && setups[index].paths[i].link != link)
			return true;
	return false;
}

static void play_break_episode(void)
{
	size_t index = pick(0, policy_count - 1);
	const struct policy_setup *setup = &setups[index];
	int path = path_in_kernel(index), link = setup->paths[MAX(path, 0)].link;
	uint64_t interval = MSEC(setup->interval_msec ?: 1000), bound, lost;
	bool goes_both_ways = one_in(2), has_standby, is_on_drained;
	uint32_t moves;

	if (path < 0 || !setup->protect || !path_is_sound(index, path) ||
	    links_back[link].is_broken)
		return;
	links_back[link].is_broken = goes_both_ways;
	has_standby = has_standby_apart_from(index, link);
	links_back[link].is_broken = false;
	if (!has_standby)
		return;
	trace("== a break");
	run_for(SECONDS(setup->wait_seconds) + pick(0, interval));
	if (one_in(2))
		keep_busy(&ingress, 8 * interval);
	set_broken(link, true);
	links_back[link].is_broken = goes_both_ways;
	/*
	 * The standby must pass a probe meanwhile, and the detour waits for nothing else. If the
	 * standby has to repeat its probe, the broken path must lose another after that.
	 */
	bound = now + ((setup->interval_msec ? setup->multiplier : 3) + 1) * interval +
		longest_round_trip() + MSEC(2);
	if (goes_both_ways && link == link_of_ip_way)
		bound = MAX(bound, now + 4 * interval + 3 * longest_round_trip() + MSEC(2));
	settle();
	expect(traffic[index].last_loss_usec <= bound, "color %zu was repaired %" PRIu64 " us late",
	       COLOR_OF(index), traffic[index].last_loss_usec - bound);

	moves = notified[index].moves;
	lost = traffic[index].lost;
	is_on_drained = setup->paths[MAX(path_in_kernel(index), 0)].drained;
	set_broken_both_ways(link, false);
	/* A probe that left before the way back was mended may begin the wait. */
	run_for(SECONDS(setup->wait_seconds) - (setup->wait_seconds ? longest_round_trip() : 0));
	expect(notified[index].moves == moves || is_on_drained,
	       "color %zu returned before its wait was over", COLOR_OF(index));
	settle();
	expect(traffic[index].lost == lost, "color %zu lost traffic in its return",
	       COLOR_OF(index));
}

/* What the operator does under "protect", which may move the traffic but must lose none */

static void play_maintenance_episode(void)
{
	size_t index = pick(0, policy_count - 1);
	struct policy_setup *setup = &setups[index], before = *setup;
	struct path_setup *path = &setup->paths[pick(0, PATHS_MAX - 1)];
	const struct traffic traffic_before = traffic[index];
	int in_kernel = path_in_kernel(index);

	if (in_kernel < 0 || !setup->protect || !path_is_sound(index, in_kernel))
		return;
	trace("== maintenance");
	if (one_in(2)) {
		path->drained = !path->drained;
	} else {
		path->exists = true;
		path->node_sid = MISTYPED_SID;
	}
	commit(index);
	settle();
	before.paths[path - setup->paths].exists = path->exists;
	*setup = before;
	commit(index);
	settle();
	expect(traffic[index].lost == traffic_before.lost &&
		       traffic[index].unsteered == traffic_before.unsteered,
	       "color %zu lost traffic", COLOR_OF(index));
}

/* Anything at all, after which each policy must still end up right */

static void edit_path(size_t index, int path)
{
	struct path_setup *edited = &setups[index].paths[path];
	struct policy_setup between = setups[index];

	edited->link = one_in(2) ? (int)pick(0, LINKS - 1) : edited->link;
	edited->node_sid = one_in(4) ? MISTYPED_SID : pick(NODE_SID, OTHER_NODE_SID);
	between.paths[path].exists = false;
	/* The return labels follow the link, and a PCE cannot change their line. */
	if (one_in(3))
		reload(index, &between, &setups[index]);
	else if (one_in(2) && !edited->has_return_labels)
		pce_update(index);
	else
		commit(index);
}

static void edit_policy(size_t index)
{
	struct policy_setup *setup = &setups[index];
	int path = pick(0, PATHS_MAX - 1), named_path = path;
	mpls_label_t *psid = psid_line_of(setup, &named_path);

	switch (pick(0, 10)) {
	case 0:
		edit_path(index, path);
		return;
	case 1:
		reload_with_new_psid(index, path, !one_in(3));
		return;
	case 2:
		if (*psid)
			set_binding(*psid, index, named_path, !bindings[*psid - FIRST_PSID].color);
		return;
	case 3:
		*psid = one_in(3) ? 0 : new_psid(index, named_path, one_in(2));
		break;
	case 4:
	case 5:
		setup->paths[path].exists = !setup->paths[path].exists;
		break;
	case 6:
		setup->protect = !setup->protect || !setup->interval_msec;
		break;
	case 7:
		setup->fallback = !setup->fallback;
		setup->duplicate = one_in(3);
		setup->measure = one_in(2);
		setup->period_seconds = pick(0, 3);
		break;
	case 8:
		setup->paths[path].drained = !setup->paths[path].drained;
		break;
	case 9:
		setup->method = pick(METHOD_PSID_PING, METHOD_LOOPBACK);
		setup->paths[path].has_return_labels = one_in(3);
		break;
	default:
		setup->exists = false;
		commit(index);
		run_for(pick(0, SECONDS(1)));
		setup->exists = true;
	}
	commit(index);
}

static void disturb_network(int link)
{
	switch (pick(0, 6)) {
	case 0:
		trace("link %d has a dead branch", link);
		links[link].has_dead_branch = true;
		break;
	case 1:
		trace("link %d loses packets", link);
		links[link].loss_percent = pick(1, 60);
		break;
	case 2:
		trace("link %d changes its carrier", link);
		kernel_set_carrier(
			&ingress, link,
			!kernel_state_running_link(ingress.kernel.tables, IFINDEX_OF(link)));
		break;
	case 3:
		trace("the IP way changes");
		ip_way.is_broken = !ip_way.is_broken;
		break;
	case 4:
		set_broken_both_ways(link, !links_back[link].is_broken);
		break;
	default:
		set_broken(link, !links[link].is_broken);
	}
}

static void disturb_router(struct router *router)
{
	switch (pick(0, 3)) {
	case 0:
		restart_pathd(router, pick(0, MSEC(300)));
		break;
	case 1:
		restart_zebra(one_in(2) ? (int)pick(1, LINKS - 1) : -1);
		break;
	case 2:
		trace("zebra is busy");
		ingress.zebra.busy_until_usec = now + pick(0, SECONDS(3));
		break;
	default:
		keep_busy(router, pick(0, SECONDS(3)));
	}
}

static void play_chaotic_episode(void)
{
	bool has_edits = false;

	trace("== anything");
	ingress.threads.stall_usec = one_in(2) ? MSEC(30) : 0;
	for (uint64_t events = pick(1, 6); events--;) {
		if (one_in(4)) {
			disturb_router(one_in(3) ? &far_end : &ingress);
		} else if (one_in(2)) {
			disturb_network(pick(0, LINKS - 1));
		} else {
			edit_policy(pick(0, policy_count - 1));
			has_edits = true;
		}
		run_for(one_in(2) ? pick(0, MSEC(30)) : pick(0, 8 * MSEC(interval_msec)));
	}
	ingress.threads.stall_usec = 0;
	for (int link = 0; link < LINKS; link++)
		links[link].loss_percent = 0;
	run_for(has_edits ? REST_USEC : 0);
	settle();

	/* While these faults last, no later episode could be sure of anything. */
	trace("the branches, the ways back and zebra's labels are whole");
	ip_way.is_broken = false;
	for (int link = 0; link < LINKS; link++) {
		links[link].has_dead_branch = links_back[link].is_broken = false;
		zebra_learn_first_label(&ingress, link);
	}
	settle();
}

void run_random_scenario(void)
{
	static const uint32_t intervals[] = { 10, 10, 30, 100, 100, 300, 1000 };

	if (one_in(8)) {
		run_random_quality_scenario();
		return;
	}
	if (one_in(6)) {
		run_random_lease_scenario();
		return;
	}
	if (one_in(8)) {
		run_random_duplication_scenario();
		return;
	}
	merges_duplicates = one_in(2);
	commit_nothing(&far_end);
	interval_msec = intervals[pick(0, array_size(intervals) - 1)];
	policy_count = interval_msec == 10 ? 1U + one_in(4) : pick(1, 3);
	traffic_flow_every(MSEC(MAX(interval_msec / 4, 10U)));
	make_network();
	for (size_t i = 0; i < policy_count; i++)
		make_policy(i);
	settle();

	for (int i = 0; i < EPISODES; i++) {
		/* A path that is up may still have failed its latest probe. */
		run_for(MAX(ingress.zebra.busy_until_usec, now) - now + 2 * MSEC(interval_msec) +
			longest_round_trip());
		if (one_in(3))
			play_harmless_episode();
		else if (one_in(3))
			play_break_episode();
		else if (one_in(4))
			play_maintenance_episode();
		else
			play_chaotic_episode();
	}
}
