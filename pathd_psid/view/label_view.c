// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/router/label_walk.h"
#include "pathd_psid/view/label_view.h"

static const struct view_field counters_fields[] = {
	VIEW_VALUE(psid_counters, "packets", packets),
	VIEW_VALUE(psid_counters, "bytes", bytes),
	VIEW_VALUE(psid_counters, "probe-packets", probes),
	VIEW_END,
};

static const struct view_field binding_fields[] = {
	VIEW_INLINE(binding_view, identity, identity_fields),
	VIEW_VALUE(binding_view, "reverse-color", reverse_color),
	VIEW_END,
};

static const struct view_field mismatch_fields[] = {
	VIEW_VALUE(mismatch_report, "field", field),
	VIEW_VALUE(mismatch_report, "received", received),
	VIEW_VALUE(mismatch_report, "expected", expected),
	VIEW_VALUE(mismatch_report, "from", from),
	VIEW_VALUE(mismatch_report, "time", time),
	VIEW_END,
};

const struct view_field label_fields[] = {
	VIEW_VALUE(label_view, "label", label),
	VIEW_INLINE(label_view, condition, condition_fields),
	VIEW_VALUE(label_view, "popped", popped),
	VIEW_VALUE(label_view, "auto", is_auto, VIEW_IF(label_view, is_auto)),
	VIEW_VALUE(label_view, "merged", is_merged, VIEW_IF(label_view, is_merged)),
	VIEW_INLINE(label_view, counters, counters_fields, VIEW_IF(label_view, has_counters)),
	VIEW_STRUCTS(label_view, "binding", bindings, binding_fields),
	VIEW_STRUCT(label_view, "last-mismatch", last_mismatch, mismatch_fields,
		    VIEW_IF(label_view, has_mismatch), .null_if_left_out = true),
	VIEW_END,
};

static const struct view_field usage_fields[] = {
	VIEW_VALUE(auto_block_view, "start-label", low),
	VIEW_VALUE(auto_block_view, "end-label", high),
	VIEW_VALUE(auto_block_view, "handed-out", usage.leased),
	VIEW_VALUE(auto_block_view, "free", usage.free),
	VIEW_VALUE(auto_block_view, "unusable", unusable),
	VIEW_END,
};

const struct view_field auto_block_fields[] = {
	VIEW_ALSO(usage_fields, VIEW_IF(auto_block_view, exists)),
	VIEW_END,
};

const struct view_field labels_fields[] = {
	VIEW_STRUCTS(labels_view, "local-label", labels, label_fields),
	VIEW_STRUCT(labels_view, "auto-block", auto_block, usage_fields,
		    VIEW_IF(labels_view, auto_block.exists)),
	VIEW_END,
};

static void add_warnings(const struct view_sources *sources, struct label_view *view)
{
	const struct kernel_state *kernel = sources->context->kernel;

	if (egress_srgb_has(sources->egress, view->label))
		condition_warn(&view->condition, LABEL_IS_IN_SRGB);
	if (!view->popped)
		return;
	if (!kernel_state_route(kernel, view->label))
		condition_warn(
			&view->condition,
			"meanwhile the eBPF program pops the label, on the links that pop in place");
	if (main_cache_links(sources->cache).via_lo)
		condition_warn(
			&view->condition,
			"some links pop the label toward lo, where the firewall sees its traffic arrive, and lose it while pathd or zebra restarts; see \"show sr-te path-segment forwarding\"");
	if (!view->condition.cause && kernel_state_has_service_labels(kernel) &&
	    !kernel_state_accepts_mpls(kernel, LOOPBACK_IFINDEX))
		condition_warn(
			&view->condition,
			"on a path without penultimate-hop popping, " SERVICE_LABELS_DROPPED);
}

static bool has_endpoint(const struct label_view *view, const struct ipaddr *endpoint)
{
	const struct binding_view *binding;

	darr_foreach_p (view->bindings, binding)
		if (!ipaddr_cmp(&binding->identity.endpoint, endpoint))
			return true;
	return false;
}

static void add_binding(const struct view_sources *sources, struct label_view *view,
			const struct path_identity *path, uint32_t reverse_color)
{
	if (!has_endpoint(view, &path->endpoint))
		warn_of_foreign_endpoint(&view->condition.warnings, sources->context->kernel,
					 &path->endpoint);
	if (!is_unicast_source(&path->headend))
		warning_add(&view->condition.warnings, HEADEND_IS_NO_ROUTER, &path->headend);
	*darr_append(view->bindings) = (struct binding_view){ view_identity(path), reverse_color };
}

static struct label_view view_label(const struct view_sources *sources,
				    const struct label_query *query)
{
	const struct psid_binding *binding = local_label_next_binding(query->local, NULL);
	struct label_view view = {
		.label = local_label_status(query->local)->label,
		.is_auto = query->is_leased,
		.is_merged = query->is_merged,
		.has_mismatch = query->has_mismatch,
		.last_mismatch = query->report,
	};

	view.condition.state = egress_label_state(sources->egress, query->local,
						  binding ? &binding->path.endpoint
							  : &query->lease.path.endpoint,
						  &view.condition.cause);
	view.popped = egress_pops(sources->egress, query->local);
	add_warnings(sources, &view);
	view.has_counters = tables_read_counters(view.label, &view.counters);

	if (query->is_leased)
		add_binding(sources, &view, &query->lease.path, query->lease.reverse_color);
	for (; binding; binding = local_label_next_binding(query->local, binding))
		add_binding(sources, &view, &binding->path, binding->reverse_color);
	return view;
}

struct auto_block_view view_auto_block(const struct view_sources *sources)
{
	const struct settings *settings = sources->context->settings;
	struct auto_block_view view = { settings->auto_low, settings->auto_low,
					settings->auto_high };

	if (view.exists) {
		view.usage = engine_read_auto_block(sources->engine);
		view.unusable = view.high - view.low + 1 - view.usage.leased - view.usage.free;
	}
	return view;
}

struct labels_view view_labels(const struct view_sources *sources, mpls_label_t only)
{
	const struct bindings *bindings = engine_bindings(sources->engine);
	struct label_query *queries = NULL, *query;
	struct labels_view view = { .auto_block = view_auto_block(sources) };
	struct local_label *local;

	if (only == MPLS_LABEL_NONE) {
		for_each_local_label (bindings, local)
			darr_appendz(queries)->local = local;
	} else if ((local = bindings_find(bindings, only))) {
		darr_appendz(queries)->local = local;
	}
	engine_read_labels(sources->engine, queries, darr_len(queries));

	/* A label without a binding is a free one, or a held one, which the view of forwarding lists. */
	darr_foreach_p (queries, query)
		if (query->is_leased || local_label_next_binding(query->local, NULL))
			*darr_append(view.labels) = view_label(sources, query);
	darr_free(queries);
	return view;
}

void labels_view_free(struct labels_view *view)
{
	struct label_view *label;

	darr_foreach_p (view->labels, label) {
		warnings_free(&label->condition.warnings);
		darr_free(label->bindings);
	}
	darr_free(view->labels);
}
