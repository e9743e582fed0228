// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/frr/ted.h"
#include "pathd_psid/headend/label_lookup.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/router/installed.h"

struct binding_sid_search {
	const struct policy_context *context;
	mpls_label_t binding_sid;
	struct label_list labels;
};

static void take_labels_if_bound(const struct policy_summary *policy, void *arg)
{
	struct binding_sid_search *search = arg;
	struct policy_summary summary;
	struct psid_path path;

	if (policy->binding_sid != search->binding_sid)
		return;
	path_look_up_stack(search->context, &policy->key, &path, &summary);
	search->labels = path_traffic_labels(&path);
}

/* Returns no labels unless the label table would treat them just as it does the Binding SID. */
static struct label_list labels_of_binding_sid(const struct policy_context *context,
					       mpls_label_t label)
{
	const struct label_route *bound = kernel_state_route(context->kernel, label), *first;
	struct binding_sid_search search = { context, label };

	if (!bound || !route_is_binding_sid(bound))
		return search.labels;
	policies_visit(take_labels_if_bound, &search);

	first = kernel_state_route(context->kernel, search.labels.labels[0]);
	if (!first || label_is_swapped(first) ||
	    first_pushed_label(&search.labels, &bound->nexthops[0].out) < 0)
		search.labels.count = 0;
	return search.labels;
}

void look_up_segments(const struct policy_context *context, const struct label_list *labels,
		      struct segments *segments)
{
	struct label_list policy = labels_of_binding_sid(context, labels->labels[0]);

	segments->labels = *labels;
	if (policy.count && policy.count + labels->count - 1 <= MPLS_MAX_LABELS) {
		for (size_t i = 1; i < labels->count; i++)
			policy.labels[policy.count++] = labels->labels[i];
		segments->labels = policy;
	}
	ted_name_segments(context->kernel, segments);
}

void answer_lookup(const void *arg, const struct deferred_lookup *lookup,
		   struct lookup_result *lookup_result)
{
	const struct policy_context *context = arg;
	struct ip_route route;

	if (lookup->kind == LOOKUP_BINDING_SID) {
		lookup_result->segments.labels = labels_of_binding_sid(context, lookup->label);
		ted_name_segments(context->kernel, &lookup_result->segments);
	} else {
		ip_look_up_route(&lookup->prefix, &route);
		lookup_result->fit = label_fit_to_route(context->kernel, lookup->label, &route);
	}
}
