// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/view/history_view.h"

static const struct view_field key_fields[] = {
	VIEW_VALUE(path_key, "color", policy.color),
	VIEW_VALUE(path_key, "endpoint", policy.endpoint),
	VIEW_VALUE(path_key, "preference", preference),
	VIEW_END,
};

const struct view_field incident_fields[] = {
	VIEW_INLINE(incident_view, key, key_fields),
	VIEW_VALUE(incident_view, "kind", kind),
	VIEW_VALUE(incident_view, "start", start),
	VIEW_VALUE(incident_view, "end", end, VIEW_IF(incident_view, has_ended),
		   .null_if_left_out = true),
	VIEW_VALUE(incident_view, "length-msec", length_msec),
	VIEW_VALUE(incident_view, "cause", cause),
	VIEW_VALUE(incident_view, "lost", lost, VIEW_IF(incident_view, has_loss),
		   .null_if_left_out = true),
	VIEW_END,
};

const struct view_field path_period_fields[] = {
	VIEW_INLINE(path_period_view, key, key_fields),
	VIEW_INLINE(path_period_view, period, period_fields),
	VIEW_END,
};

const struct view_field history_fields[] = {
	VIEW_STRUCTS(history_view, "incident", incidents, incident_fields),
	VIEW_STRUCTS(history_view, "period", periods, path_period_fields),
	VIEW_END,
};

const struct view_field quality_change_fields[] = {
	VIEW_INLINE(quality_change_view, incident, incident_fields),
	VIEW_VALUE(quality_change_view, "quality", quality),
	VIEW_VALUE(quality_change_view, "reason", reason),
	VIEW_END,
};

static struct incident_view view_incident(const struct incident *incident)
{
	uint64_t length = incident->has_ended ? incident->length_usec
					      : clock_usec() - incident->start_usec;
	struct incident_view view = {
		.key = incident->key,
		.kind = incident_kind_name(incident->kind),
		.start = incident->start,
		.start_usec = incident->start_usec,
		.has_ended = incident->has_ended,
		.end = incident->end,
		.length_msec = length / USEC_PER_MSEC,
		.has_loss = incident->loss_is_known,
		.lost = incident->lost,
	};

	incident_cause_text(incident, view.cause);
	return view;
}

struct quality_change_view view_quality_change(const struct incident *incident)
{
	return (struct quality_change_view){
		view_incident(incident),
		quality_state_name(incident->has_ended ? incident->quality : QUALITY_DEGRADED),
		degradation_reason(&incident->degradation),
	};
}

static int compare_starts(const void *a, const void *b)
{
	const struct incident_view *x = a, *y = b;

	return numcmp(x->start_usec, y->start_usec) ?: path_key_compare(&x->key, &y->key);
}

static void read_sessions(const struct view_sources *sources, const struct path_filter *filter,
			  struct path_period **periods, struct incident **incidents)
{
	struct history_query *queries = NULL, *query;
	size_t paths = 0;

	for_each_policy (sources->context->policies, policy) {
		if (!path_filter_admits(filter, &policy->key))
			continue;
		*darr_append(queries) = (struct history_query){ policy->session, 0, periods,
								incidents };
		paths += policy->settings.measure.period_seconds ? darr_len(policy->counters) : 0;
	}
	darr_foreach_p (queries, query)
		query->periods_max = paths > PERIODS_SHOWN ? 1 : PERIODS_SHOWN / (paths ?: 1);
	engine_read_history(sources->engine, queries, darr_len(queries));
	darr_free(queries);
}

struct history_view view_history(const struct view_sources *sources,
				 const struct path_filter *filter)
{
	const struct incident *final = headend_incidents(sources->headend), *incident;
	struct path_period *periods = NULL, *period;
	struct incident *recent = NULL;
	struct history_view view = {};

	read_sessions(sources, filter, &periods, &recent);
	darr_foreach_p (final, incident)
		if (path_filter_admits(filter, &incident->key.policy))
			*darr_append(view.incidents) = view_incident(incident);
	darr_foreach_p (recent, incident)
		*darr_append(view.incidents) = view_incident(incident);
	if (view.incidents)
		qsort(view.incidents, darr_len(view.incidents), sizeof(*view.incidents),
		      compare_starts);
	darr_foreach_p (periods, period)
		*darr_append(view.periods) =
			(struct path_period_view){ period->key, view_period(&period->period) };
	darr_free(periods);
	darr_free(recent);
	return view;
}

void history_view_free(struct history_view *view)
{
	darr_free(view->incidents);
	darr_free(view->periods);
}
