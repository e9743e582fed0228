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

#define PERIOD_NEEDS_PSID                                                                         \
	"\"period\" counts the packets under a PSID, and this path has none; put \"path-segment " \
	"label LABEL\" under its policy"

#define NO_PERIODS \
	", so no period's loss is known, and a small loss shows only when the traffic pauses; "

static const char *const marking_faults[] = {
	[MARKING_NOT_COUNTED] = "the egress does not count marked packets" NO_PERIODS
				"it needs release 3.0.0 or later",
	[MARKING_CHANGED] = "the mark does not survive the path" NO_PERIODS
			    "find the router that rewrites the traffic class of the PSID's entry",
	[MARKING_DROPPED] = "only the marked test packets arrive, or only the others" NO_PERIODS
			    "find the router that drops packets by their traffic class",
	[MARKING_MISCOUNTED] =
		"the egress has counted packets with a mark that was not being sent" NO_PERIODS
		"check that the mark survives every branch, that no other path uses the PSID, and that no packet is delayed by half a period",
};

static const struct view_field traffic_fields[] = {
	VIEW_VALUE(measure_view, "sent", traffic.sent),
	VIEW_VALUE(measure_view, "delivered", traffic.delivered),
	VIEW_VALUE(measure_view, "lost", traffic.lost),
	VIEW_VALUE(measure_view, "incomplete", is_incomplete, VIEW_IF(measure_view, is_incomplete)),
	VIEW_END,
};

static const struct view_field delay_fields[] = {
	VIEW_VALUE(delay_summary, "min", min),
	VIEW_VALUE(delay_summary, "avg", avg),
	VIEW_VALUE(delay_summary, "max", max),
	VIEW_VALUE(delay_summary, "variation", variation),
	VIEW_VALUE(delay_summary, "p50", p50),
	VIEW_VALUE(delay_summary, "p99", p99),
	VIEW_END,
};

static const struct view_field histogram_fields[] = {
	VIEW_NUMBERS(measure_view, "bounds-usec", bucket_bounds),
	VIEW_NUMBERS(measure_view, "counts", tests.histogram.counts),
	VIEW_VALUE(measure_view, "sum-usec", tests.histogram.sum_usec),
	VIEW_END,
};

const struct view_field period_fields[] = {
	VIEW_VALUE(period_view, "start", start),
	VIEW_VALUE(period_view, "length-msec", length_msec),
	VIEW_VALUE(period_view, "sent", sent),
	VIEW_VALUE(period_view, "lost", lost, VIEW_IF(period_view, has_loss),
		   .null_if_left_out = true),
	VIEW_VALUE(period_view, "shared", is_shared, VIEW_IF(period_view, is_shared)),
	VIEW_STRUCT(period_view, "delay-usec", delay, delay_fields, VIEW_IF(period_view, has_delay),
		    .null_if_left_out = true),
	VIEW_END,
};

static const struct view_field quality_fields[] = {
	VIEW_VALUE(quality_view, "max-loss-ppm", limits.max_loss_ppm,
		   VIEW_IF(quality_view, limits.has_max_loss)),
	VIEW_VALUE(quality_view, "max-delay", limits.max_delay_msec,
		   VIEW_IF(quality_view, has_max_delay)),
	VIEW_VALUE(quality_view, "reason", reason),
	VIEW_VALUE(quality_view, "cause", cause),
	VIEW_VALUE(quality_view, "wait-to-restore", wait_seconds, VIEW_IF(quality_view, has_wait)),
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
	VIEW_VALUE(measure_view, "period", options.period_seconds,
		   VIEW_IF(measure_view, has_period_length)),
	VIEW_VALUE(measure_view, "packets", packets, VIEW_IF(measure_view, is_counted)),
	VIEW_VALUE(measure_view, "bytes", bytes, VIEW_IF(measure_view, is_counted)),
	VIEW_VALUE(measure_view, "unaccounted", traffic.unaccounted,
		   VIEW_IF(measure_view, has_traffic)),
	VIEW_VALUE(measure_view, "epochs", epochs, VIEW_IF(measure_view, has_traffic)),
	VIEW_VALUE(measure_view, "outages", outages, VIEW_IF(measure_view, has_traffic)),
	VIEW_STRUCT(measure_view, "test-packets", tests, test_fields),
	VIEW_NESTED("delay-histogram", histogram_fields),
	VIEW_END,
};

const struct view_field measure_fields[] = {
	VIEW_NESTED("traffic", traffic_fields, VIEW_IF(measure_view, has_traffic)),
	VIEW_STRUCT(measure_view, "last-period", last_period, period_fields,
		    VIEW_IF(measure_view, has_period)),
	VIEW_STRUCT(measure_view, "delay-usec", delay, delay_fields,
		    VIEW_IF(measure_view, has_delay)),
	VIEW_VALUE(measure_view, "quality", quality.state),
	VIEW_STRUCT(measure_view, "quality-detail", quality, quality_fields,
		    VIEW_IF(measure_view, quality.has_limits)),
	VIEW_NESTED("measure-detail", detail_fields, VIEW_IF(measure_view, is_measured)),
	VIEW_END,
};

struct period_view view_period(const struct period *period)
{
	return (struct period_view){
		.start = period->start,
		.length_msec = period->length_usec / USEC_PER_MSEC,
		.sent = period->sent,
		.has_loss = !period->loss_is_unknown,
		.lost = period->lost,
		.is_shared = period->is_shared,
		.has_delay = period->has_delay,
		.delay = period->delay,
	};
}

const char *degradation_reason(const struct degradation *degradation)
{
	static const char *const names[] = {
		[DEGRADED_BY_TRAFFIC] = "traffic-loss",
		[DEGRADED_BY_TESTS] = "test-packet-loss",
		[DEGRADED_BY_DELAY] = "delay",
	};

	return names[degradation->cause];
}

static void add_quality(struct quality_view *view, const struct quality *quality,
			const struct failover_options *protection)
{
	if (!quality_has_limits(&quality->limits))
		return;
	*view = (struct quality_view){
		.state = quality_state_name(quality->state),
		.has_limits = true,
		.has_max_delay = quality->limits.max_delay_msec,
		.is_degraded = quality->state == QUALITY_DEGRADED,
		.limits = quality->limits,
		.has_wait = protection->enabled && quality->departures,
		.wait_seconds = failover_wait_seconds(protection, quality->departures),
	};
	if (view->is_degraded) {
		view->reason = degradation_reason(&quality->degradation);
		degradation_text(&quality->degradation, view->cause);
	}
}

struct measure_view view_measure(const struct path_query *path,
				 const struct failover_options *protection,
				 struct condition_view *condition)
{
	const struct measurement_figures *read = &path->figures;
	struct measure_view view = {
		.is_measured = true,
		.options = path->measurement_options,
		.has_traffic_class = path->measurement_options.traffic_class,
		.is_counted = path->tx_count && !path->tx_count->reason,
		.packets = read->packets,
		.bytes = read->bytes,
		.tests = read->tests,
		.has_traffic = read->has_totals,
		.traffic = read->totals,
		.epochs = read->epochs,
		.outages = read->outages,
		.is_incomplete = read->outages,
		.has_period_length = path->measurement_options.period_seconds,
		.has_period = read->has_period,
		.last_period = view_period(&read->last_period),
	};

	memcpy(view.bucket_bounds, delay_bucket_bounds, sizeof(view.bucket_bounds));
	add_quality(&view.quality, &read->quality, protection);
	view.has_delay = !stamp_is_silent(&read->tests) &&
			 delay_of_window(&read->tests.delay, &view.delay);
	condition_warn(condition, path->tx_count ? path->tx_count->reason : NULL);
	condition_warn(condition, read->has_several_egresses ? SEVERAL_EGRESSES : NULL);
	condition_warn(condition, read->has_surplus ? SURPLUS : NULL);
	condition_warn(condition, marking_faults[read->marking_fault]);
	condition_warn(condition,
		       view.has_period_length && !path->tx_count ? PERIOD_NEEDS_PSID : NULL);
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
