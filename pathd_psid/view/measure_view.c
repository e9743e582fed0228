// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/view/measure_view.h"

#define NO_REFLECTION                                                                                \
	"the test packets get no answer, so the loss is not up to date and the delay is not known; " \
	"check the path, and that the egress has \"stamp reflector\""
#define NO_LOOPED_PACKET \
	"the test packets do not come back, so the delay is not known; check the path"
#define NO_COUNT                                                                                       \
	"the reflector gives no count of the PSID's packets, so the loss of traffic is not known; it " \
	"needs the Direct Measurement TLV (RFC 8972)"
#define UNKNOWN_COUNT                                                                                     \
	"the reflector does not say which packets it counts, so the loss of traffic is not known; if it " \
	"counts those under the PSID, add \"trust-counter\" to \"path-segment measure\""
#define SEVERAL_EGRESSES                                                                             \
	"the path's flows end at several routers, as an anycast SID makes them, so its loss is not " \
	"known; end its segment list with one router's SID"
#define RETURN_LABELS_IGNORED                                                                                   \
	"the reflector does not send under the \"return-labels\", so the delay is that of the way back by IP; " \
	"it needs the Return Path TLV (RFC 9503), and the first of the labels"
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
	VIEW_VALUE(measure_view, "traffic-class", options.traffic_class,
		   VIEW_IF(measure_view, has_traffic_class)),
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
		.has_traffic_class = path->measurement_options.traffic_class,
		.is_counted = path->tx_count && !path->tx_count->reason,
		.packets = read->given.packets,
		.bytes = read->given.bytes,
		.tests = read->tests,
		.has_traffic = read->has_totals,
		.traffic = read->totals,
		.epochs = read->epochs,
	};

	view.has_delay = !stamp_is_silent(&read->tests) &&
			 window_delay(&read->tests.delay, &view.delay);
	condition_warn(condition, path->tx_count ? path->tx_count->reason : NULL);
	condition_warn(condition, read->has_several_egresses ? SEVERAL_EGRESSES : NULL);
	condition_warn(condition, read->has_surplus ? SURPLUS : NULL);
	if (stamp_is_silent(&read->tests))
		condition_warn(condition,
			       view.options.is_looped ? NO_LOOPED_PACKET : NO_REFLECTION);
	else if (read->tests.ignores_return_labels)
		condition_warn(condition, RETURN_LABELS_IGNORED);
	if (view.has_delay && path->tx_count && read->tests.count != COUNT_OF_PSID)
		condition_warn(condition,
			       read->tests.count == COUNT_MISSING ? NO_COUNT : UNKNOWN_COUNT);
	return view;
}
