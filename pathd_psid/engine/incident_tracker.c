// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/incident_tracker.h"
#include "pathd_psid/kernel/clock.h"

/* Beyond an interval and three periods, the loss of an incident that has ended is awaited this long. */
#define PATIENCE_USEC (2 * LOSS_THRESHOLD_USEC)

struct review {
	struct incident_tracker *tracker;
	const struct psid_path *path;
	const struct monitor *monitor;
	struct measurement_session *measurement;
	const struct count_session *count;
	struct instant now;
	bool has_event;
};

static void add_event(struct review *review, const struct incident *incident)
{
	struct incident_tracker *tracker = review->tracker;

	if (darr_len(tracker->events) == INCIDENT_EVENTS_MAX)
		darr_remove(tracker->events, 0);
	*darr_append(tracker->events) = *incident;
	review->has_event = true;
}

static void begin(struct review *review, struct incident incident, struct loss_baseline baseline)
{
	const struct instant *now = &review->now;
	uint64_t ago = now->usec - incident.start_usec;

	incident.key = review->path->key;
	incident.start =
		(SECONDS(now->wall.tv_sec) + now->wall.tv_nsec / NSEC_PER_MICROSECOND - ago) /
		USEC_PER_SEC;
	review->tracker->open[incident.kind] = (struct open_incident){ true, incident, baseline };
	review->tracker->totals.of_kind[incident.kind]++;
	add_event(review, &incident);
}

static void end(const struct review *review, struct incident *incident)
{
	incident->has_ended = true;
	incident->end = review->now.wall.tv_sec;
	incident->length_usec = review->now.usec - incident->start_usec;
}

static void make_final(struct review *review, struct open_incident *open)
{
	struct incident_totals *totals = &review->tracker->totals;
	struct incident *incident = &open->incident;

	incident->is_final = true;
	totals->msec += incident->length_usec / USEC_PER_MSEC;
	totals->lost += incident->loss_is_known ? incident->lost : 0;
	totals->of_unknown_loss += !incident->loss_is_known;
	add_event(review, incident);
	open->exists = false;
}

static uint64_t given_packets(const struct review *review)
{
	return tx_counter_packets(&review->measurement->counted.given);
}

/* The traffic of a PSID that is withheld is not counted. */
static void note_traffic(const struct review *review, struct open_incident *open)
{
	const struct psid_path *path = review->path;

	open->had_traffic |= (path && path_is_selected(path)) || !review->count ||
			     given_packets(review) != open->baseline.given;
	open->is_uncounted |= path && path_is_selected(path) && path->withheld;
}

/* Without periods, a loss that the totals still hide would be taken for the next incident's. */
static struct loss_baseline read_baseline(const struct review *review)
{
	struct loss_baseline baseline = { .given = given_packets(review) };
	const struct loss_estimator *estimator = review->count ? &review->count->estimator : NULL;
	struct traffic_totals totals;

	if (!estimator || !loss_estimator_totals(estimator, &totals))
		return baseline;
	if (estimator->marking.has_period || !estimator->may_hide_loss)
		baseline.since_usec = estimator->since_usec;
	baseline.lost = totals.lost;
	baseline.gaps = review->count->outages;
	return baseline;
}

static void begin_down(struct review *review)
{
	const struct monitor *monitor = review->monitor;
	struct incident incident = { .kind = INCIDENT_DOWN, .start_usec = review->now.usec };

	if (monitor->health.state == HEALTH_DOWN) {
		incident.failure = monitor->cause;
		incident.start_usec = MIN(monitor->health.times.first_failure_usec,
					  review->now.usec);
	} else {
		incident.failure.result.outcome = OUTCOME_NOT_SENT;
		incident.failure.reason = review->measurement->outage;
		incident.is_outage = true;
	}
	begin(review, incident, review->tracker->sound);
}

/* Returns false while the loss may yet become known. */
static bool reckon_down(const struct review *review, struct open_incident *open)
{
	const struct measurement_options *options = &review->measurement->options;
	const struct loss_baseline *before = &open->baseline;
	struct incident *incident = &open->incident;
	uint64_t end_usec = incident->start_usec + incident->length_usec;
	struct traffic_totals totals;

	incident->loss_is_known = !open->had_traffic;
	if (!open->had_traffic || open->is_uncounted || !review->count ||
	    !loss_estimator_totals(&review->count->estimator, &totals) ||
	    before->since_usec != review->count->estimator.since_usec ||
	    before->gaps != review->count->outages)
		return true;

	incident->loss_is_known = review->count->estimator.exact_until_usec >= end_usec;
	incident->lost = totals.lost - MIN(before->lost, totals.lost);
	return incident->loss_is_known ||
	       review->now.usec > end_usec + PATIENCE_USEC + MSEC(options->interval_msec) +
					  3 * SECONDS(options->period_seconds);
}

static void review_down(struct review *review)
{
	struct incident_tracker *tracker = review->tracker;
	const struct monitor *monitor = review->monitor;
	struct measurement_session *measurement = review->measurement;
	struct open_incident *open = &tracker->open[INCIDENT_DOWN];
	bool is_down = monitor->health.state == HEALTH_DOWN || measurement->outage;

	if (open->exists && !open->incident.has_ended && !is_down) {
		note_traffic(review, open);
		end(review, &open->incident);
		tracker->sound = (struct loss_baseline){ .given = given_packets(review) };
		if (review->count && open->had_traffic)
			stamp_session_hurry(measurement->counted.stamp, NEVER, review->now.usec);
	}
	if (open->exists && open->incident.has_ended && (reckon_down(review, open) || is_down))
		make_final(review, open);
	if (!open->exists && is_down)
		begin_down(review);

	if (open->exists && is_down) {
		note_traffic(review, open);
		open->is_uncounted |= review->path->active &&
				      monitor->health.state == HEALTH_DOWN &&
				      monitor->cause.result.outcome == OUTCOME_NOT_SENT &&
				      monitor->failure != FAILURE_UNPROVEN;
	} else if (!open->exists && !monitor->health.failures_in_a_row &&
		   tracker->last_reflected_usec != measurement->last_reflected_usec) {
		tracker->sound = read_baseline(review);
	}
	tracker->last_reflected_usec = measurement->last_reflected_usec;
}

/* The period that has shown the loss is a part of the incident. */
static void begin_degraded(struct review *review)
{
	const struct degradation *degradation = &review->measurement->quality.degradation;
	const struct period_log *periods = &review->measurement->counted.periods;
	struct incident incident = { .kind = INCIDENT_DEGRADED,
				     .start_usec = review->now.usec,
				     .degradation = *degradation };
	struct loss_baseline baseline = { .lost = periods->lost,
					  .gaps = periods->gaps,
					  .given = given_packets(review) };

	if (degradation->cause == DEGRADED_BY_TRAFFIC) {
		if (review->count)
			incident.start_usec = review->count->estimator.marking.period.start_usec;
		baseline.lost -= degradation->bad;
		baseline.given -= degradation->all;
	}
	begin(review, incident, baseline);
	review->tracker->open[INCIDENT_DEGRADED].is_uncounted = !periods->running_since_usec;
}

static void review_degraded(struct review *review)
{
	const struct measurement_session *measurement = review->measurement;
	const struct period_log *periods = &measurement->counted.periods;
	struct open_incident *open = &review->tracker->open[INCIDENT_DEGRADED];
	struct incident *incident = &open->incident;

	if (!open->exists && measurement->quality.state == QUALITY_DEGRADED)
		begin_degraded(review);
	if (!open->exists)
		return;

	note_traffic(review, open);
	incident->loss_is_known = !open->had_traffic ||
				  (!open->is_uncounted && periods->running_since_usec &&
				   periods->gaps == open->baseline.gaps);
	incident->lost = open->had_traffic ? periods->lost - open->baseline.lost : 0;
	if (measurement->quality.state != QUALITY_DEGRADED) {
		incident->quality = measurement->quality.state;
		end(review, incident);
		make_final(review, open);
	}
}

bool incident_tracker_review(struct incident_tracker *tracker, const struct psid_path *path,
			     const struct monitor *monitor, struct measurement_session *measurement)
{
	const struct tx_count *count = measurement->counter.count;
	struct review review = { tracker,
				 path,
				 monitor,
				 measurement,
				 count && count->is_open ? count->session : NULL,
				 clock_now() };

	review_down(&review);
	review_degraded(&review);
	return review.has_event;
}
