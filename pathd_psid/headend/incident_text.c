// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/printfrr.h"

#include "pathd_psid/headend/incident_text.h"
#include "pathd_psid/wire/flows.h"

const char *failure_text(const struct probe_report *failure, int family, char text[CAUSE_TEXT_SIZE])
{
	const struct probe_result *result = &failure->result;
	struct ipaddr flow = flow_destination(result->flow, family);

	if (result->outcome == OUTCOME_ERROR)
		snprintfrr(text, CAUSE_TEXT_SIZE, "code %u from %pIA", failure->return_code,
			   &failure->from);
	else if (result->outcome == OUTCOME_TIMEOUT && result->flow)
		snprintfrr(text, CAUSE_TEXT_SIZE, "timeout of the flow to %pIA%s%s", &flow,
			   failure->reason ? ": " : "", failure->reason ?: "");
	else
		strlcpy(text, failure->reason ?: probe_outcome_name(result->outcome),
			CAUSE_TEXT_SIZE);
	return text;
}

const char *degradation_text(const struct degradation *degradation, char text[CAUSE_TEXT_SIZE])
{
	char percent[FIGURE_TEXT_SIZE];

	switch (degradation->cause) {
	case DEGRADED_BY_TRAFFIC:
		snprintf(text, CAUSE_TEXT_SIZE,
			 "it lost %" PRIu64 " of a period's %" PRIu64
			 " packets (%s), over max-loss",
			 degradation->bad, degradation->all,
			 percent_text(degradation->bad, degradation->all, percent));
		break;
	case DEGRADED_BY_TESTS:
		snprintf(text, CAUSE_TEXT_SIZE,
			 "%" PRIu64 " of its last %" PRIu64
			 " test packets got no answer, over max-loss",
			 degradation->bad, degradation->all);
		break;
	case DEGRADED_BY_DELAY:
		snprintf(text, CAUSE_TEXT_SIZE,
			 "%" PRIu64 " of its last %" PRIu64
			 " test packets took over max-delay, the latest %.1f ms",
			 degradation->bad, degradation->all,
			 (double)degradation->delay_usec / USEC_PER_MSEC);
	}
	return text;
}

const char *incident_cause_text(const struct incident *incident, char text[CAUSE_TEXT_SIZE])
{
	if (incident->kind == INCIDENT_DEGRADED)
		return degradation_text(&incident->degradation, text);
	return failure_text(&incident->failure, ipaddr_family(&incident->key.policy.endpoint),
			    text);
}

const char *length_text(uint64_t usec, char text[FIGURE_TEXT_SIZE])
{
	uint32_t seconds = usec / USEC_PER_SEC, msec = usec % USEC_PER_SEC / USEC_PER_MSEC;

	if (!seconds)
		snprintf(text, FIGURE_TEXT_SIZE, "%ums", msec);
	else if (seconds < 60)
		snprintf(text, FIGURE_TEXT_SIZE, "%u.%us", seconds, msec / 100);
	else if (seconds < 3600)
		snprintf(text, FIGURE_TEXT_SIZE, "%um%02us", seconds / 60, seconds % 60);
	else
		snprintf(text, FIGURE_TEXT_SIZE, "%uh%02um", seconds / 3600, seconds / 60 % 60);
	return text;
}

const char *percent_text(uint64_t part, uint64_t all, char text[FIGURE_TEXT_SIZE])
{
	double percent = 100.0 * part / MAX(all, (uint64_t)1);

	if (!part || part >= all)
		strlcpy(text, part ? "100%" : "0%", FIGURE_TEXT_SIZE);
	else if (percent < 0.001)
		strlcpy(text, "<.001%", FIGURE_TEXT_SIZE);
	else
		snprintf(text, FIGURE_TEXT_SIZE, "%.*f%%",
			 percent < 0.1	? 3
			 : percent < 10 ? 2
					: 1,
			 MIN(percent, 99.9));
	return text;
}
