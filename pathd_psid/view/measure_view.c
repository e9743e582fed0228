// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/stamp_ends.h"
#include "pathd_psid/view/measure_view.h"

#define NO_REFLECTION                                                                                \
	"the test packets get no answer, so the loss is not up to date and the delay is not known; " \
	"check the path, and that the egress has \"stamp reflector\""
#define NO_COUNT                                                                                       \
	"the reflector gives no count of the PSID's packets, so the loss of traffic is not known; it " \
	"needs the Direct Measurement TLV (RFC 8972)"
#define UNKNOWN_COUNT                                                                                     \
	"the reflector does not say which packets it counts, so the loss of traffic is not known; if it " \
	"counts those under the PSID, add \"trust-counter\" to \"path-segment measure\""
#define SEVERAL_EGRESSES                                                                             \
	"the path's flows end at several routers, as an anycast SID makes them, so its loss is not " \
	"known; end its segment list with one router's SID"
#define SURPLUS                                                                                         \
	"the egress has counted packets under the PSID that this path did not send, and they may hide " \
	"as much loss; give the path a PSID of its own"

static const struct view_field traffic_fields[] = {
	VIEW_VALUE(traffic_totals, "sent", sent),
	VIEW_VALUE(traffic_totals, "delivered", delivered),
	VIEW_VALUE(traffic_totals, "lost", lost),
	VIEW_END,
};

static const struct view_field delay_fields[] = {
	VIEW_VALUE(delay_summary, "min", min),
	VIEW_VALUE(delay_summary, "avg", avg),
	VIEW_VALUE(delay_summary, "max", max),
	VIEW_VALUE(delay_summary, "variation", variation),
	VIEW_END,
};

static const struct view_field test_fields[] = {
	VIEW_VALUE(stamp_figures, "sent", sent),
	VIEW_VALUE(stamp_figures, "reflected", reflected),
	VIEW_VALUE(stamp_figures, "lost", lost),
	VIEW_END,
};

static const struct view_field detail_fields[] = {
	VIEW_VALUE(measure_view, "interval", options.interval_msec),
	VIEW_VALUE(measure_view, "port", options.port),
	VIEW_VALUE(measure_view, "packets", packets, VIEW_IF(measure_view, is_counted)),
	VIEW_VALUE(measure_view, "bytes", bytes, VIEW_IF(measure_view, is_counted)),
	VIEW_VALUE(measure_view, "unaccounted", traffic.unaccounted,
		   VIEW_IF(measure_view, has_traffic)),
	VIEW_VALUE(measure_view, "epochs", epochs, VIEW_IF(measure_view, has_traffic)),
	VIEW_STRUCT(measure_view, "test-packets", tests, test_fields),
	VIEW_END,
};

const struct view_field measure_fields[] = {
	VIEW_STRUCT(measure_view, "traffic", traffic, traffic_fields,
		    VIEW_IF(measure_view, has_traffic)),
	VIEW_STRUCT(measure_view, "delay-usec", delay, delay_fields,
		    VIEW_IF(measure_view, has_delay)),
	VIEW_NESTED("measure-detail", detail_fields, VIEW_IF(measure_view, is_measured)),
	VIEW_END,
};

struct measure_view view_measure(const struct path_query *path, struct condition_view *condition)
{
	const struct measurement_figures *read = &path->figures;
	struct measure_view view = {
		.is_measured = true,
		.options = path->measurement_options,
		.is_counted = !path->tx_count->reason,
		.packets = read->given.packets,
		.bytes = read->given.bytes,
		.tests = read->tests,
		.has_traffic = read->has_totals,
		.traffic = read->totals,
		.epochs = read->epochs,
	};

	view.has_delay = !stamp_is_silent(&read->tests) &&
			 window_delay(&read->tests.delay, &view.delay);
	condition_warn(condition, path->tx_count->reason);
	condition_warn(condition, read->has_several_egresses ? SEVERAL_EGRESSES : NULL);
	condition_warn(condition, read->has_surplus ? SURPLUS : NULL);
	if (stamp_is_silent(&read->tests))
		condition_warn(condition, NO_REFLECTION);
	else if (view.has_delay && read->tests.count != COUNT_OF_PSID)
		condition_warn(condition,
			       read->tests.count == COUNT_MISSING ? NO_COUNT : UNKNOWN_COUNT);
	return view;
}

const struct view_field reflector_drop_fields[] = {
	VIEW_VALUE(reflector_drops, "undeliverable", undeliverable),
	VIEW_VALUE(reflector_drops, "bad-address", bad_address),
	VIEW_VALUE(reflector_drops, "not-allowed", not_allowed),
	VIEW_VALUE(reflector_drops, "bad-size", bad_size),
	VIEW_VALUE(reflector_drops, "short-needs-allow-list", short_needs_allow_list),
	VIEW_VALUE(reflector_drops, "reflection", reflection),
	VIEW_VALUE(reflector_drops, "rate-limit", rate_limit),
	VIEW_VALUE(reflector_drops, "send-failed", send_failed),
	VIEW_END,
};

const struct view_field reflector_fields[] = {
	VIEW_VALUE(reflector_view, "state", state),
	VIEW_VALUE(reflector_view, "cause", cause),
	VIEW_VALUE(reflector_view, "port", port, VIEW_IF(reflector_view, is_configured)),
	VIEW_VALUE(reflector_view, "rate-limit", rate_limit),
	VIEW_VALUE(reflector_view, "received", counters.received),
	VIEW_VALUE(reflector_view, "reflected", counters.reflected),
	VIEW_STRUCT(reflector_view, "drops", counters.drops, reflector_drop_fields),
	VIEW_END,
};

struct reflector_view view_reflector(const struct view_sources *sources)
{
	const struct settings *settings = sources->context->settings;
	struct reflector_view view = {
		.state = "off",
		.cause = reflector_port_failure(sources->reflector_port),
		.is_configured = settings->reflector_port,
		.port = settings->reflector_port,
		.rate_limit = settings->responder.rate,
	};

	if (view.is_configured)
		view.state = view.cause ? "unavailable" : "running";
	engine_read_reflector(sources->engine, &view.counters);
	return view;
}
