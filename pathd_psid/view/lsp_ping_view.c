// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/view/lsp_ping_view.h"

static const struct view_field return_code_fields[] = {
	VIEW_VALUE(return_code_view, "code", code),
	VIEW_VALUE(return_code_view, "count", count),
	VIEW_END,
};

static const struct view_field initiator_fields[] = {
	VIEW_VALUE(initiator_view, "running", running),
	VIEW_VALUE(initiator_view, "sent", counters.sent),
	VIEW_VALUE(initiator_view, "replies", counters.replies),
	VIEW_VALUE(initiator_view, "late", counters.stray.late),
	VIEW_VALUE(initiator_view, "repeated", counters.stray.repeated),
	VIEW_VALUE(initiator_view, "foreign", counters.foreign),
	VIEW_VALUE(initiator_view, "malformed", counters.malformed),
	VIEW_VALUE(initiator_view, "bad-reverse-path", counters.bad_reverse_path),
	VIEW_END,
};

/* This is a function because the responder names the reasons for a drop, which makes their rows. */
const struct view_field *lsp_ping_fields(void)
{
	/* DROP_NONE has no row, which leaves room for the table's end. */
	static struct view_field drop_fields[DROP_REASON_COUNT];
	static const struct view_field fields[] = {
		VIEW_INLINE(lsp_ping_view, condition, condition_fields),
		VIEW_VALUE(lsp_ping_view, "rate-limit", rate_limit),
		VIEW_VALUES(lsp_ping_view, "allow", allowed),
		VIEW_VALUE(lsp_ping_view, "received", received),
		VIEW_VALUE(lsp_ping_view, "replied", replied),
		VIEW_STRUCTS(lsp_ping_view, "return-code", return_codes, return_code_fields),
		VIEW_STRUCT(lsp_ping_view, "drops", drops, drop_fields),
		VIEW_STRUCT(lsp_ping_view, "initiator", initiator, initiator_fields),
		VIEW_END,
	};

	for (enum drop_reason reason = DROP_NONE + 1; reason < DROP_REASON_COUNT; reason++)
		drop_fields[reason - 1] = (struct view_field){
			.name = drop_reason_name(reason),
			.type = VIEW_NUMBER,
			.offset = reason * sizeof(uint64_t),
			.size = sizeof(uint64_t),
		};
	return fields;
}

/*
 * Returns whether the label table pops any traffic toward lo: PSIDs on a link that lacks the eBPF
 * program, or another protocol's label, such as a prefix SID without penultimate-hop popping.
 */
static bool pops_toward_lo(const struct view_sources *sources)
{
	const struct label_route *route = NULL;

	if (main_cache_links(sources->cache).via_lo || pop_program_unavailable_reason())
		return true;
	while ((route = kernel_state_next_route(sources->context->kernel, route)))
		if (route->pops_here && route->owner != OWNER_PATHD &&
		    !label_is_explicit_null(route->label))
			return true;
	return false;
}

static struct condition_view view_condition(const struct view_sources *sources)
{
	const struct kernel_state *kernel = sources->context->kernel;
	struct condition_view view = { "unavailable", engine_unavailable_reason(sources->engine) };

	if (!view.cause) {
		view.state = sources->context->settings->responder.shutdown ? "shutdown"
									    : "running";
		condition_warn(&view, engine_cannot_probe(sources->engine, kernel));
	}
	if (pops_toward_lo(sources))
		condition_warn(&view, kernel_state_fault_after_pop(kernel, AF_INET));
	for (size_t i = 0; !view.cause && i < REFLECTOR_PROTOCOLS; i++)
		condition_warn(&view, reflector_port_failure(sources->reflector_ports[i]));
	condition_warn(&view, headend_publish_igp(sources->headend)->missing);
	return view;
}

struct lsp_ping_view view_lsp_ping(const struct view_sources *sources)
{
	const struct responder_settings *settings = &sources->context->settings->responder;
	struct engine_counters counters;
	struct lsp_ping_view view;
	const struct prefix *prefix;

	main_cache_catch_up(sources->cache);
	engine_read_counters(sources->engine, &counters);
	view = (struct lsp_ping_view){
		.condition = view_condition(sources),
		.rate_limit = settings->rate,
		.received = counters.responder.received,
		.replied = counters.responder.replied,
		.initiator = { runner_count_running(sources->runner), counters.initiator },
	};
	memcpy(view.drops, counters.responder.by_drop, sizeof(view.drops));

	darr_foreach_p (settings->allowed, prefix)
		*darr_append(view.allowed) = *prefix;
	for (size_t code = 0; code < array_size(counters.responder.by_code); code++)
		if (counters.responder.by_code[code])
			*darr_append(view.return_codes) =
				(struct return_code_view){ code, counters.responder.by_code[code] };
	return view;
}

void lsp_ping_view_free(struct lsp_ping_view *view)
{
	warnings_free(&view->condition.warnings);
	darr_free(view->allowed);
	darr_free(view->return_codes);
}
