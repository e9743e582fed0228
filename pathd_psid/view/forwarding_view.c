// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/printable.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/view/forwarding_view.h"

#define WHAT_VIA_LO_MEANS \
	"on a link that pops via lo, the firewall, \"ip rule\" and reverse-path filtering see a PSID's traffic arrive on lo, and that traffic is lost while pathd or zebra restarts"

static const struct view_field link_fields[] = {
	VIEW_VALUE(link_view, "name", name),
	VIEW_VALUE(link_view, "pop", pop),
	VIEW_VALUE(link_view, "cause", cause),
	VIEW_END,
};

const struct view_field forwarding_fields[] = {
	VIEW_VALUE(forwarding_view, "hold-time", hold_seconds),
	VIEW_VALUES(forwarding_view, "warnings", warnings),
	VIEW_STRUCTS(forwarding_view, "link", links, link_fields),
	VIEW_VALUES(forwarding_view, "held-labels", held_labels),
	VIEW_END,
};

static int compare_names(const void *a, const void *b)
{
	return if_cmp_name_func(((const struct link_view *)a)->name,
				((const struct link_view *)b)->name);
}

static void add_link(struct forwarding_view *view, const struct link *link)
{
	struct link_view *added = darr_appendz(view->links);

	printable(link->name, added->name, sizeof(added->name));
	added->cause = link_hook_unavailable_reason(link);
	added->pop = added->cause ? "via-lo" : "in-place";
	if (added->cause && !view->warnings)
		warning_add(&view->warnings, WHAT_VIA_LO_MEANS);
}

struct forwarding_view view_forwarding(const struct view_sources *sources)
{
	const struct held_labels *held = egress_held_labels(sources->egress);
	struct forwarding_view view = { sources->context->settings->hold_seconds };
	const struct link *link = NULL;
	mpls_label_t label = 0;

	main_cache_catch_up(sources->cache);
	while ((link = kernel_state_next_link(sources->context->kernel, link)))
		if (link_receives_mpls(link))
			add_link(&view, link);
	if (view.links)
		qsort(view.links, darr_len(view.links), sizeof(*view.links), compare_names);
	else
		warning_add(
			&view.warnings, "%s",
			pop_program_unavailable_reason()
				?: "no link has MPLS input; run \"sysctl net.mpls.conf.LINK.input=1\" for each link of the SR domain");

	while ((label = held_labels_after(held, label)) != MPLS_LABEL_NONE)
		*darr_append(view.held_labels) = label;
	return view;
}

void forwarding_view_free(struct forwarding_view *view)
{
	warnings_free(&view->warnings);
	darr_free(view->links);
	darr_free(view->held_labels);
}
