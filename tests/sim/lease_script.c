// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/sim/lease_script.h"

/* A label that has carried traffic rests for 30 seconds before another path gets it. */
#define SETTLING_USEC SECONDS(90)

void set_auto_block(mpls_label_t low, size_t size)
{
	auto_low = size ? low : 0;
	auto_high = size ? low + size - 1 : 0;
	commit_auto_block();
}

void set_default_auto_label(bool has_line)
{
	trace("%sdefault label auto", has_line ? "" : "no ");
	default_setup.has_auto_label = has_line;
	commit_nothing(&ingress);
}

void start_without_labels(size_t policies)
{
	default_setup = (struct policy_setup){ .interval_msec = default_setup.interval_msec ?: 100,
					       .multiplier = 3,
					       .method = default_setup.method,
					       .protect = true,
					       .wait_seconds = 2,
					       .measure = true,
					       .period_seconds = 1 };
	for (size_t i = 0; i < policies; i++) {
		setups[i] = (struct policy_setup){
			true, { { true, MAIN, NODE_SID }, { true, STANDBY, NODE_SID } }
		};
		commit(i);
	}
	run_for(SECONDS(1));
}

void start_with_labels(size_t policies, size_t block_size)
{
	start_without_labels(policies);
	set_auto_block(LOW, block_size);
	set_default_auto_label(true);
	settle_leases(true);
}

mpls_label_t shown_label(size_t index, size_t path)
{
	struct paths_view shown = show_paths();
	const struct path_view *row = row_of(&shown, index, path);
	mpls_label_t label = row && row->target.has_psid ? row->target.psid : MPLS_LABEL_NONE;

	paths_view_free(&shown);
	return label;
}

size_t paths_with_label(void)
{
	size_t count = 0;

	for (size_t i = 0; setups[i].exists; i++)
		for (size_t path = MAIN; path <= STANDBY; path++)
			count += shown_label(i, path) != MPLS_LABEL_NONE;
	return count;
}

static bool is_bound_to(const struct labels_view *labels, const struct path_view *row)
{
	const struct label_view *label;

	darr_foreach_p (labels->labels, label)
		if (label->label == row->target.psid)
			return label->is_auto &&
			       ipaddr_is_same(&label->bindings->identity.headend,
					      &ingress.address) &&
			       label->bindings->identity.color == row->target.identity.color &&
			       label->bindings->identity.discriminator == row->target.preference;
	return false;
}

static const char *check_policy(const struct paths_view *shown, const struct labels_view *labels,
				size_t index, bool has_labels)
{
	const struct zebra_policy *installed = &ingress.zebra.policies[index];
	struct label_list expected = labels_of(&setups[index].paths[MAIN]);

	for (size_t path = MAIN; path <= STANDBY; path++) {
		const struct path_view *row = row_of(shown, index, path);

		if (!has_labels && row && row->target.has_psid)
			return "a path that is refused has no label";
		if (!has_labels)
			continue;
		if (!row || !row->target.has_psid || row->withheld ||
		    !strmatch(row->monitor_state, "up"))
			return "every path is up with a label";
		if (!is_bound_to(labels, row))
			return "the far end has the label for that path";
		if (path == MAIN)
			expected.labels[expected.count++] = row->target.psid;
		expect(!row->measure.has_traffic ||
			       row->measure.traffic.lost <= traffic[index].lost,
		       "color %zu shows more loss than it had", COLOR_OF(index));
	}
	return installed->is_up && !installed->is_queued &&
			       label_list_equal(&expected, &installed->labels)
		       ? NULL
		       : "the kernel pushes the first path, with its label if it has one";
}

void settle_leases(bool has_labels)
{
	uint64_t deadline = now + SETTLING_USEC;

	for (int kept = 0; kept < 2;) {
		struct labels_view labels;
		struct paths_view shown;

		run_for(MSEC(250));
		shown = show_paths();
		labels = show_local_labels();
		kept++;
		for (size_t i = 0; setups[i].exists; i++) {
			const char *broken = check_policy(&shown, &labels, i, has_labels);

			expect(!broken || now < deadline, "%s: color %zu", broken, COLOR_OF(i));
			kept = broken ? 0 : kept;
		}
		paths_view_free(&shown);
		labels_view_free(&labels);
	}
	trace("settled");
}

void expect_no_policy_lost(void)
{
	for (size_t i = 0; setups[i].exists; i++)
		expect(!traffic[i].lost, "color %zu lost %" PRIu64 " packets", COLOR_OF(i),
		       traffic[i].lost);
}

void expect_withheld_for(size_t path, const char *words)
{
	struct condition_view condition = shown_row(path, NULL).condition;

	expect(strmatch(condition.state, "withheld") && strstr(condition.cause, words),
	       "the path is %s: %s", condition.state, condition.cause ?: "");
}
