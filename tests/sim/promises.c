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

static int on_quality_change(const struct incident *incident)
{
	notified[INDEX_OF(incident->key.policy.color)].quality_changes++;
	return 0;
}

void promises_watch(void)
{
	hook_register(psid_quality_changed, on_quality_change);
	hook_register(psid_traffic_moved, on_move);
	hook_register(psid_monitor_changed, on_monitor_change);
}

static bool delivers(const struct path_setup *path)
{
	const struct way *way = &links[path->link];

	return !way->is_broken && !way->has_dead_branch && path->node_sid != MISTYPED_SID &&
	       kernel_state_running_link(ingress.kernel.tables, IFINDEX_OF(path->link));
}

static enum probe_method_id method_of(const struct policy_setup *setup)
{
	return setup->interval_msec ? setup->method : METHOD_PSID_PING;
}

bool replies_return(size_t index, size_t path)
{
	const struct path_setup *setup = &setups[index].paths[path];
	enum probe_method_id method = method_of(&setups[index]);
	bool by_own_link = !links_back[setup->link].is_broken;

	if (setup->has_return_labels && method != METHOD_SBFD)
		return by_own_link;
	if (ip_way_works() || method == METHOD_LOOPBACK)
		return ip_way_works();
	for (size_t i = 0; i < PATHS_MAX; i++)
		if (reverse_setup.paths[i].exists &&
		    !links_back[reverse_setup.paths[i].link].is_broken)
			return true;
	return neighbours_route_back && by_own_link;
}

static bool can_be_probed(const struct policy_setup *setup, size_t path)
{
	return psid_of(setup, path) || !probe_method_needs_psid(method_of(setup));
}

bool path_is_sound(size_t index, size_t path)
{
	const struct policy_setup *setup = &setups[index];
	mpls_label_t psid = psid_of(setup, path);

	return setup->paths[path].exists && delivers(&setup->paths[path]) &&
	       can_be_probed(setup, path) && (!psid || bindings[psid - FIRST_PSID].color) &&
	       replies_return(index, path);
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
		return can_be_probed(setup, path) ? "a path that can be probed is shown" : NULL;
	if (row->is_protected != setup->protect && can_be_probed(setup, path))
		return "protection is in force while its line is there";
	if (can_be_probed(setup, path) && (setup->interval_msec || setup->protect) &&
	    !row->is_monitored)
		return "a path that can be probed is monitored";
	if (row->is_monitored && zebra_can_install &&
	    !strmatch(row->monitor_state, path_is_sound(index, path) ? "up" : "down"))
		return "\"up\" means that the traffic arrives, and \"down\" that it does not";
	if (row->active && zebra_can_install && !kernel_has(index, path, psid && !row->withheld))
		return "\"active\" means that the kernel has the path";
	if (row->withheld && path_is_sound(index, path) && zebra_can_install)
		return "a PSID that is confirmed is not withheld";
	if (setup->protect && psid && !row->withheld && delivers(&setup->paths[path]) &&
	    method_of(setup) <= METHOD_LSP_PING && replies_return(index, path) &&
	    zebra_can_install && !bindings[psid - FIRST_PSID].color)
		return "a PSID that is refused is withheld";

	expect(!row->measure.has_traffic ||
		       row->measure.traffic.lost <= psid_records[psid - FIRST_PSID].lost,
	       "color %zu shows more loss than it had", COLOR_OF(index));
	return NULL;
}

/* The path with the lowest rank is the best. */
static int rank_of(size_t index, int path)
{
	return path + (setups[index].paths[path].drained ? PATHS_MAX : 0);
}

/*
 * zebra says nothing of a policy that it has never had up. The module cannot tell that from a zebra that
 * hangs, so it leaves such a path only for a better one.
 */
static bool zebra_is_silent_about(size_t index, int sound_path)
{
	const struct zebra_policy *policy = &ingress.zebra.policies[index];

	for (int i = 0; policy->is_unanswered && i < PATHS_MAX; i++)
		if (rank_of(index, i) < rank_of(index, sound_path) &&
		    policy->labels.labels[0] == labels_of(&setups[index].paths[i]).labels[0])
			return true;
	return false;
}

/* The traffic stays on labels that were confirmed, although the path has others now. */
static bool keeps_previous_labels(const struct paths_view *shown, size_t index)
{
	for (size_t i = 0; i < PATHS_MAX; i++)
		if (row_of(shown, index, i) && row_of(shown, index, i)->has_previous_labels)
			return true;
	return false;
}

static const char *check_choice(const struct paths_view *shown, size_t index)
{
	const struct policy_setup *setup = &setups[index];
	int first = -1, best_sound = -1, in_kernel = path_in_kernel(index);
	bool is_probed = false, some_lose = false, all_lose = true;

	for (int i = PATHS_MAX; i--;) {
		const struct path_setup *path = &setup->paths[i];
		mpls_label_t psid = psid_of(setup, i);
		/* Only LSP ping can tell a PSID that the egress lacks from a break. */
		bool is_mute = psid && method_of(setup) > METHOD_LSP_PING;
		bool loses = can_be_probed(setup, i) &&
			     (!delivers(path) || !replies_return(index, i) ||
			      (is_mute && !bindings[psid - FIRST_PSID].color));

		is_probed |= can_be_probed(setup, i);
		if (!path->exists)
			continue;
		first = i;
		if (path_is_sound(index, i) && ingress.zebra.has_first_label[path->link] &&
		    (best_sound < 0 || rank_of(index, i) < rank_of(index, best_sound)))
			best_sound = i;
		some_lose |= loses;
		/* A refused probe is repeated on its own branch, so it finds no other that is dead. */
		all_lose &= loses && !links[path->link].has_dead_branch &&
			    !(is_mute && row_of(shown, index, i) &&
			      row_of(shown, index, i)->withheld);
	}
	if (first < 0 || !ingress.zebra.has_first_label[setup->paths[first].link])
		return NULL;

	if (!setup->protect || !is_probed)
		return in_kernel >= 0 && (kernel_has(index, first, true) ||
					  kernel_has(index, first, false))
			       ? NULL
			       : "without protection, the traffic is on pathd's choice";
	if (best_sound >= 0 && zebra_is_silent_about(index, best_sound))
		return NULL;
	/* Two paths may have the same labels, and then only the row tells which of them is chosen. */
	if (best_sound >= 0)
		return kernel_has(index, best_sound, psid_of(setup, best_sound)) &&
				       is_active(shown, index, best_sound)
			       ? NULL
			       : "the traffic is on the best sound path";
	for (int i = 0; i < PATHS_MAX; i++)
		if (setup->paths[i].exists && !ingress.zebra.has_first_label[setup->paths[i].link])
			return NULL;
	if (keeps_previous_labels(shown, index))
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

static bool is_true(const struct path_period_view *row)
{
	const struct policy_setup *setup = &setups[INDEX_OF(row->key.policy.color)];
	mpls_label_t psid = psid_of(setup,
				    PATHS_MAX - row->key.preference / PREFERENCE_OF(PATHS_MAX - 1));
	const struct true_period *period;

	darr_foreach_p (psid_records[psid - FIRST_PSID].periods, period)
		if (period->start == row->period.start && period->sent == row->period.sent &&
		    period->lost == row->period.lost)
			return true;
	return false;
}

void check_periods(void)
{
	struct history_view history = show_history();
	const struct path_period_view *row;

	darr_foreach_p (history.periods, row)
		expect(!row->period.has_loss || (!row->period.sent && !row->period.lost) ||
			       is_true(row),
		       "path %u of color %u shows a period at %ld that lost %" PRIu64
		       " of %" PRIu64,
		       row->key.preference, row->key.policy.color, row->period.start % 1000,
		       row->period.lost, row->period.sent);
	history_view_free(&history);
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
	for (size_t i = 0; i < POLICIES_MAX; i++)
		expect(!traffic[i].twice || traffic[i].is_identical,
		       "a packet of color %zu has arrived twice", COLOR_OF(i));
	check_periods();
	trace("settled");
}
