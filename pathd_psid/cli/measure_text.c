// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/cli/measure_text.h"

static void show_figures(struct vty *vty, const struct measure_view *measure)
{
	const struct traffic_totals *traffic = &measure->traffic;
	const struct period_view *period = &measure->last_period;
	const struct delay_summary *delay = &measure->delay;
	char start[VIEW_TEXT_SIZE], percent[FIGURE_TEXT_SIZE];

	if (measure->has_traffic)
		vty_out(vty,
			"    traffic: %" PRIu64 " sent, %" PRIu64 " delivered, %s%" PRIu64
			" lost\n",
			traffic->sent, traffic->delivered,
			measure->is_incomplete ? "at least " : "", traffic->lost);
	if (measure->is_incomplete)
		vty_out(vty, "    %u outages in this router, whose loss is in no count\n",
			measure->outages);
	if (measure->has_period)
		vty_out(vty, "    period from %s: %" PRIu64 " sent, ",
			view_time_text(period->start, start), period->sent);
	if (measure->has_period && period->has_loss)
		vty_out(vty, "%" PRIu64 " lost (%s)\n", period->lost,
			percent_text(period->lost, period->sent, percent));
	else if (measure->has_period)
		vty_out(vty, "loss not known\n");
	if (measure->has_delay)
		vty_out(vty, "    delay min/avg/max/variation %u/%u/%u/%u us, p50/p99 %u/%u us\n",
			delay->min, delay->avg, delay->max, delay->variation, delay->p50,
			delay->p99);
}

static void show_quality(struct vty *vty, const struct quality_view *quality)
{
	vty_out(vty, "  Quality: %s", quality->state);
	if (quality->limits.has_max_loss)
		vty_out(vty, ", max-loss %g%%", 100.0 * quality->limits.max_loss_ppm / PPM_OF_ALL);
	if (quality->has_max_delay)
		vty_out(vty, ", max-delay %u ms", quality->limits.max_delay_msec);
	vty_out(vty, "\n");
	if (quality->is_degraded)
		vty_out(vty, "    %s\n", quality->cause);
	if (quality->has_wait)
		vty_out(vty, "    after it has been degraded, it waits %u s for the traffic\n",
			quality->wait_seconds);
}

void show_measure_detail(struct vty *vty, const struct measure_view *measure)
{
	vty_out(vty, "  Measurement: interval %u ms", measure->options.interval_msec);
	if (measure->options.is_looped)
		vty_out(vty, ", by loopback");
	else
		vty_out(vty, ", port %u", measure->options.port);
	if (measure->has_traffic_class)
		vty_out(vty, ", traffic class %u", measure->options.traffic_class);
	if (measure->has_period_length)
		vty_out(vty, ", period %u s", measure->options.period_seconds);
	vty_out(vty, "\n");
	show_figures(vty, measure);
	if (measure->epochs > 1)
		vty_out(vty,
			"    %u epochs of the egress's counter, %" PRIu64
			" packets unaccounted for between them\n",
			measure->epochs, measure->traffic.unaccounted);
	if (measure->is_counted)
		vty_out(vty, "    given to this path: %" PRIu64 " packets, %" PRIu64 " bytes\n",
			measure->packets, measure->bytes);
	vty_out(vty,
		"    test packets: %" PRIu64 " sent, %" PRIu64 " reflected, %" PRIu64 " lost\n",
		measure->tests.sent, measure->tests.reflected, measure->tests.lost);
	if (measure->quality.has_limits)
		show_quality(vty, &measure->quality);
}

void show_reflector_text(struct vty *vty, enum reflector_protocol protocol,
			 const struct reflector_view *view)
{
	bool is_stamp = protocol == REFLECTOR_STAMP;

	vty_out(vty, "%s reflector: %s", is_stamp ? "STAMP" : "S-BFD", view->state);
	if (!view->is_configured) {
		vty_out(vty, "; \"%s reflector\" turns it on\n", is_stamp ? "stamp" : "sbfd");
		return;
	}

	if (view->has_discriminator)
		vty_out(vty, ", discriminator %u", view->discriminator);
	vty_out(vty, ", UDP port %u, at most %u reflections a second\n", view->port,
		view->rate_limit);
	if (view->cause)
		vty_out(vty, "  %s\n", view->cause);
	vty_out(vty, "  %" PRIu64 " received, %" PRIu64 " reflected\n", view->counters.received,
		view->counters.reflected);
	for (const struct view_field *reason = is_stamp ? stamp_drop_fields : sbfd_drop_fields;
	     reason->name; reason++) {
		uint64_t count = view_element_number(
			reason, view_field_element(reason, &view->counters.drops, 0));

		if (count)
			vty_out(vty, "  %10" PRIu64 "  not answered: %s\n", count, reason->name);
	}
}
