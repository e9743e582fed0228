// SPDX-License-Identifier: GPL-2.0-or-later
/* The sum of a path's probes. */

#include <zebra.h>

#include <math.h>

#include "pathd_psid/probe/tally.h"

void tally_add(struct tally *tally, const struct probe_result *result)
{
	uint32_t rtt = result->rtt_usec;

	tally->by_outcome[result->outcome]++;
	if (result->outcome != OUTCOME_NOT_SENT)
		tally->sent++;
	if (result->outcome != OUTCOME_SUCCESS && result->outcome != OUTCOME_ERROR)
		return;

	tally->rtt_min = tally->received ? MIN(tally->rtt_min, rtt) : rtt;
	tally->rtt_max = MAX(tally->rtt_max, rtt);
	tally->rtt_sum += rtt;
	tally->rtt_square_sum += (double)rtt * rtt;
	tally->received++;
}

bool tally_is_ok(const struct tally *tally)
{
	return tally->by_outcome[OUTCOME_SUCCESS] && !tally->by_outcome[OUTCOME_ERROR] &&
	       !tally->by_outcome[OUTCOME_BAD_REVERSE_PATH];
}

unsigned int tally_loss_percent(const struct tally *tally)
{
	uint64_t due = (uint64_t)tally->sent + tally->by_outcome[OUTCOME_NOT_SENT];
	uint64_t lost = due - tally->received;

	if (!lost)
		return 0;
	return MAX(lost * 100 / due, 1U);
}

bool tally_rtt(const struct tally *tally, struct rtt_summary *rtt)
{
	double mean, variance;

	if (!tally->received)
		return false;

	mean = (double)tally->rtt_sum / tally->received;
	variance = tally->rtt_square_sum / tally->received - mean * mean;
	*rtt = (struct rtt_summary){
		.min = tally->rtt_min,
		.avg = llround(mean),
		.max = tally->rtt_max,
		/* Rounding can leave the variance of equal times just under zero. */
		.mdev = variance > 0 ? llround(sqrt(variance)) : 0,
	};
	return true;
}

void window_add(struct window *window, const struct probe_result *result)
{
	const typeof(*window->samples) sample = { result->rtt_usec, result->sequence,
						  result->outcome };

	if (!result->is_late) {
		window->samples[window->added++ % WINDOW_SIZE] = sample;
		return;
	}
	for (size_t i = 0; i < WINDOW_SIZE; i++)
		if (window->samples[i].sequence == sample.sequence &&
		    window->samples[i].outcome == OUTCOME_TIMEOUT)
			window->samples[i] = sample;
}

struct tally window_tally(const struct window *window)
{
	struct tally tally = {};

	for (size_t i = 0; i < window->added && i < WINDOW_SIZE; i++)
		tally_add(&tally, &(struct probe_result){ .outcome = window->samples[i].outcome,
							  .rtt_usec = window->samples[i].usec });
	return tally;
}
