// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/health/quality.h"

/* A path that is degraded again within this time needs twice as much to recover, up to so many times. */
#define RELAPSE_USEC SECONDS(600)
#define RELAPSES_MAX 3

/* There is no verdict on fewer test packets. */
#define TESTS_MIN 3

/*
 * A path recovers after so many good periods, if they had enough packets to lose this many at the limit.
 * With less traffic it takes more periods.
 */
#define GOOD_PERIODS		 3
#define LOSSES_AT_LIMIT		 3
#define GOOD_PERIODS_WHEN_SPARSE 10

struct test_rule {
	/* Of the latest so many packets, so many must be bad. So many good ones in a row then end that. */
	uint8_t window, bad, good;
};

static const struct test_rule loss_rule = { 32, 2, 32 }, delay_rule = { 16, 3, 10 };

static bool exceeds_max_loss(const struct quality *quality, uint64_t lost, uint64_t sent)
{
	return lost * PPM_OF_ALL > sent * quality->limits.max_loss_ppm;
}

void quality_take_period(struct quality *quality, uint64_t sent, uint64_t lost)
{
	uint32_t periods;

	quality->has_periods = true;
	quality->has_traffic = sent;
	if (quality->limits.has_max_loss && exceeds_max_loss(quality, lost, sent)) {
		quality->loses_traffic = true;
		quality->by_traffic = (struct degradation){ DEGRADED_BY_TRAFFIC, lost, sent };
		quality->good_periods = quality->good_packets = 0;
		return;
	}

	quality->good_packets += quality->loses_traffic ? sent : 0;
	periods = ++quality->good_periods >> quality->relapses;
	if (periods >= GOOD_PERIODS_WHEN_SPARSE ||
	    (periods >= GOOD_PERIODS &&
	     (!sent || !exceeds_max_loss(quality, LOSSES_AT_LIMIT, quality->good_packets))))
		quality->loses_traffic = false;
}

void quality_end_periods(struct quality *quality, bool are_doubtful)
{
	quality->has_periods = quality->has_traffic = false;
	quality->loses_traffic &= !are_doubtful;
}

static unsigned int count_bad(const struct recent_tests *tests, const struct test_rule *rule)
{
	return __builtin_popcount(tests->bad << (32 - rule->window));
}

static void take_test(const struct quality *quality, struct recent_tests *tests,
		      const struct test_rule *rule, bool is_bad)
{
	tests->bad = tests->bad << 1 | is_bad;
	tests->count += tests->count < rule->window;
	tests->good_in_a_row = is_bad ? 0 : tests->good_in_a_row + 1;
	if (tests->good_in_a_row >> quality->relapses >= rule->good)
		tests->is_over_limit = false;
	else if (is_bad && count_bad(tests, rule) >= rule->bad &&
		 (rule != &loss_rule ||
		  exceeds_max_loss(quality, count_bad(tests, rule), rule->window)))
		tests->is_over_limit = true;
}

void quality_take_loss(struct quality *quality, bool had_every_way)
{
	if (!quality->limits.has_max_loss)
		return;
	quality->doubts = loss_rule.window;
	quality->unjudged_losses += had_every_way;
}

void quality_take_reflection(struct quality *quality, bool has_delay, uint32_t delay_usec)
{
	bool is_slow = delay_usec > MSEC(quality->limits.max_delay_msec);

	quality->doubts -= quality->doubts > 0;
	for (; quality->unjudged_losses; quality->unjudged_losses--)
		take_test(quality, &quality->lost, &loss_rule, true);
	take_test(quality, &quality->lost, &loss_rule, false);

	if (!has_delay || !quality->limits.max_delay_msec)
		return;
	take_test(quality, &quality->slow, &delay_rule, is_slow);
	if (is_slow) {
		quality->slow_usec = delay_usec;
		quality->doubts = loss_rule.window;
	}
}

/* The count of the traffic outranks the few test packets. */
static bool find_degradation(const struct quality *quality, struct degradation *found)
{
	if (quality->loses_traffic)
		*found = quality->by_traffic;
	else if (quality->slow.is_over_limit)
		*found = (struct degradation){ DEGRADED_BY_DELAY,
					       count_bad(&quality->slow, &delay_rule),
					       quality->slow.count, quality->slow_usec };
	else if (quality->lost.is_over_limit && !quality->has_traffic)
		*found = (struct degradation){ DEGRADED_BY_TESTS,
					       count_bad(&quality->lost, &loss_rule),
					       quality->lost.count };
	else
		return false;
	return true;
}

/* Test packets miss a small loss, so they never make a path with traffic good. */
static bool is_known(const struct quality *quality, const struct path_activity *activity)
{
	bool knows_loss = quality->has_periods ||
			  (!activity->is_active && quality->lost.count >= TESTS_MIN);

	return quality_has_limits(&quality->limits) && !activity->is_silent &&
	       (!quality->limits.has_max_loss || knows_loss) &&
	       (!quality->limits.max_delay_msec || quality->slow.count >= TESTS_MIN);
}

void quality_judge(struct quality *quality, const struct path_activity *activity)
{
	bool was_degraded = quality->state == QUALITY_DEGRADED;
	struct degradation found;

	if (activity->is_silent)
		quality->unjudged_losses = 0;
	if (!find_degradation(quality, &found)) {
		quality->state = is_known(quality, activity) ? QUALITY_GOOD : QUALITY_UNKNOWN;
		quality->recovered_usec = was_degraded ? activity->now_usec
						       : quality->recovered_usec;
	} else if (!was_degraded) {
		bool is_relapse = quality->recovered_usec &&
				  activity->now_usec < quality->recovered_usec + RELAPSE_USEC;

		quality->state = QUALITY_DEGRADED;
		quality->degradation = found;
		quality->relapses = is_relapse ? MIN(quality->relapses + 1, RELAPSES_MAX) : 0;
	}
}

/* A reflection follows each loss that is judged, so the latest loss is the second bit. */
bool quality_is_failing(const struct quality *quality)
{
	return (quality->loses_traffic && !quality->good_periods) || quality->slow.bad & 1 ||
	       (!quality->has_traffic && quality->lost.bad & 2);
}

const char *quality_state_name(enum quality_state state)
{
	static const char *const names[] = {
		[QUALITY_UNKNOWN] = "unknown",
		[QUALITY_GOOD] = "good",
		[QUALITY_DEGRADED] = "degraded",
	};

	return names[state];
}
