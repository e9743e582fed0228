// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/operator.h"
#include "tests/sim/promises.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

#define LOOK_USEC MSEC(250)

/* A dead branch is found by chance, so this allows for over a hundred probes at the longest interval. */
#define SETTLING_USEC SECONDS(150)

struct notifications notified[POLICIES_MAX];

static bool starts_with(const struct label_list *labels, const struct label_list *start)
{
	return labels->count >= start->count &&
	       !memcmp(labels->labels, start->labels, start->count * sizeof(*start->labels));
}

static int on_move(const struct traffic_move *move)
{
	size_t index = INDEX_OF(move->key.color);
	const struct label_list *sent = &ingress.zebra.policies[index].last_sent;
	const struct path_setup *paths = ingress.pathd.policies[index].applied.paths;
	struct label_list labels = {};

	notified[index].moves++;
	for (size_t i = 0; i < PATHS_MAX; i++)
		if (move->has_to && move->to_preference == PREFERENCE_OF(i))
			labels = labels_of(&paths[i]);
	expect(!ingress.zebra.is_connected ||
		       (move->has_to ? starts_with(sent, &labels) : !sent->count),
	       "a move of color %u was announced before zebra was told", move->key.color);
	return 0;
}

static int on_monitor_change(const struct path_key *key, const struct monitor_change *change)
{
	notified[INDEX_OF(key->policy.color)].paths_down += change->state == HEALTH_DOWN;
	return 0;
}

void promises_watch(void)
{
	hook_register(psid_traffic_moved, on_move);
	hook_register(psid_monitor_changed, on_monitor_change);
}

static bool delivers(const struct path_setup *path)
{
	const struct way *way = &links[path->link];

	return !way->is_broken && !way->has_dead_branch && path->node_sid != MISTYPED_SID &&
	       kernel_state_running_link(ingress.kernel.tables, IFINDEX_OF(path->link));
}

bool path_is_sound(size_t index, size_t path)
{
	const struct policy_setup *setup = &setups[index];
	mpls_label_t psid = psid_of(setup, path);

	return setup->paths[path].exists && delivers(&setup->paths[path]) && psid &&
	       bindings[psid - FIRST_PSID].color && !ip_way.is_broken;
}

/* Returns whether the kernel pushes the path's labels, and with "with_psid" its PSID too. */
static bool kernel_has(size_t index, size_t path, bool with_psid)
{
	struct label_list pushed = { 1, { BINDING_SID_OF(index) } };
	struct label_list own = labels_of(&setups[index].paths[path]);

	if (with_psid)
		own.labels[own.count++] = psid_of(&setups[index], path);
	return setups[index].paths[path].exists &&
	       kernel_state_route(ingress.kernel.tables, pushed.labels[0]) &&
	       ingress.zebra.policies[index].is_up &&
	       label_list_equal(&own, &ingress.zebra.policies[index].labels) &&
	       !ingress.zebra.policies[index].is_queued;
}

int path_in_kernel(size_t index)
{
	for (int with_psid = true; with_psid >= 0; with_psid--)
		for (int path = 0; path < PATHS_MAX; path++)
			if (kernel_has(index, path, with_psid))
				return path;
	return -1;
}

const struct path_view *row_of(const struct paths_view *shown, size_t index, size_t path)
{
	const struct path_view *row;

	darr_foreach_p (shown->paths, row)
		if (row->target.identity.color == COLOR_OF(index) &&
		    row->target.preference == PREFERENCE_OF(path))
			return row;
	return NULL;
}

static bool is_active(const struct paths_view *shown, size_t index, size_t path)
{
	const struct path_view *row = row_of(shown, index, path);

	return row && row->active;
}

/* Each of these returns NULL, or the promise that the policy does not keep at this moment. */

static const char *check_row(size_t index, size_t path, const struct path_view *row)
{
	const struct policy_setup *setup = &setups[index];
	mpls_label_t psid = psid_of(setup, path);
	bool zebra_can_install = ingress.zebra.has_first_label[setup->paths[path].link];

	if (!row)
		return psid ? "a path with a PSID is shown" : NULL;
	if (row->is_protected != setup->protect && psid)
		return "protection is in force while its line is there";
	if (psid && (setup->interval_msec || setup->protect) && !row->is_monitored)
		return "a path with a PSID is monitored";
	if (row->is_monitored && zebra_can_install &&
	    !strmatch(row->monitor_state, path_is_sound(index, path) ? "up" : "down"))
		return "\"up\" means that the traffic arrives, and \"down\" that it does not";
	if (row->active && zebra_can_install && !kernel_has(index, path, psid && !row->withheld))
		return "\"active\" means that the kernel has the path";
	if (row->withheld && path_is_sound(index, path) && zebra_can_install)
		return "a PSID that is confirmed is not withheld";
	if (setup->protect && psid && !row->withheld && delivers(&setup->paths[path]) &&
	    !ip_way.is_broken && zebra_can_install && !bindings[psid - FIRST_PSID].color)
		return "a PSID that is refused is withheld";

	expect(!row->measure.has_traffic ||
		       row->measure.traffic.lost <= psid_records[psid - FIRST_PSID].lost,
	       "color %zu shows more loss than it had", COLOR_OF(index));
	return NULL;
}

/*
 * zebra says nothing of a policy that it has never had up. The module cannot tell that from a zebra that
 * hangs, so it leaves such a path only for a better one.
 */
static bool zebra_is_silent_about(size_t index, int sound_path)
{
	const struct zebra_policy *policy = &ingress.zebra.policies[index];

	for (int i = 0; policy->is_unanswered && i < sound_path; i++)
		if (policy->labels.labels[0] == labels_of(&setups[index].paths[i]).labels[0])
			return true;
	return false;
}

static const char *check_choice(const struct paths_view *shown, size_t index)
{
	const struct policy_setup *setup = &setups[index];
	int first = -1, first_sound = -1, in_kernel = path_in_kernel(index);
	bool has_psids = false, some_lose = false, all_lose = true;

	for (int i = PATHS_MAX; i--;) {
		const struct path_setup *path = &setup->paths[i];
		bool loses = psid_of(setup, i) && (!delivers(path) || ip_way.is_broken);

		has_psids |= psid_of(setup, i) != 0;
		if (!path->exists)
			continue;
		first = i;
		if (path_is_sound(index, i) && ingress.zebra.has_first_label[path->link])
			first_sound = i;
		some_lose |= loses;
		/* A refused probe is repeated on its own branch, so it finds no other that is dead. */
		all_lose &= loses && !links[path->link].has_dead_branch;
	}
	if (first < 0 || !ingress.zebra.has_first_label[setup->paths[first].link])
		return NULL;

	if (!setup->protect || !has_psids)
		return in_kernel >= 0 && (kernel_has(index, first, true) ||
					  kernel_has(index, first, false))
			       ? NULL
			       : "without protection, the traffic is on pathd's choice";
	if (first_sound >= 0 && zebra_is_silent_about(index, first_sound))
		return NULL;
	/* Two paths may have the same labels, and then only the row tells which of them is chosen. */
	if (first_sound >= 0)
		return kernel_has(index, first_sound, true) && is_active(shown, index, first_sound)
			       ? NULL
			       : "the traffic is on the best sound path";
	for (int i = 0; i < PATHS_MAX; i++)
		if (setup->paths[i].exists && !ingress.zebra.has_first_label[setup->paths[i].link])
			return NULL;
	if (setup->fallback && all_lose)
		return in_kernel < 0 ? NULL
				     : "with \"fallback\", paths that all lose are withdrawn";
	return in_kernel >= 0 || (setup->fallback && some_lose)
		       ? NULL
		       : "a policy is withdrawn only for a path that loses its traffic";
}

static const char *check_policy(const struct paths_view *shown, size_t index)
{
	const char *broken = check_choice(shown, index);

	for (size_t i = 0; !broken && i < PATHS_MAX; i++)
		if (setups[index].paths[i].exists)
			broken = check_row(index, i, row_of(shown, index, i));
	return broken;
}

void settle(void)
{
	uint64_t deadline = now + SETTLING_USEC;

	/* The promises must hold twice in a row, or a change that was on its way could pass for rest. */
	for (int kept = 0; kept < 2;) {
		struct paths_view shown;

		run_for(LOOK_USEC);
		shown = show_paths();
		kept++;
		for (size_t i = 0; i < POLICIES_MAX; i++) {
			const char *broken = setups[i].exists ? check_policy(&shown, i) : NULL;

			expect(!broken || now < deadline, "%s: %s", broken, setup_text(i));
			kept = broken ? 0 : kept;
		}
		paths_view_free(&shown);
	}
	trace("settled");
}
