// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One path's recent periods. The next period has begun by the time that a period's loss is known, so
 * two are open at once.
 */

#ifndef PSID_STAMP_PERIOD_LOG_H
#define PSID_STAMP_PERIOD_LOG_H

#include "pathd_psid/base/clock.h"
#include "pathd_psid/stamp/delay.h"

#define PERIODS_KEPT 60

struct period {
	time_t start;
	uint64_t length_usec;
	uint64_t sent;
	uint64_t lost;
	/* The headend has dropped packets before it could count them, or a fault has come to light. */
	bool loss_is_unknown;
	/* Several paths with one PSID had traffic. It is all listed under the one that had it first. */
	bool is_shared;
	/* The path had the policy's traffic when the period began. */
	bool was_active;
	/* The path was down, or had other labels, so the loss says nothing about its quality. */
	bool is_excused;
	bool has_delay;
	struct delay_summary delay;
};

/* This starts as all zeros. */
struct period_log {
	/* This darr has the oldest first. */
	struct period *complete;
	struct period ended, running;
	/* This is zero while no period runs. */
	uint64_t running_since_usec;
	struct delay_samples delays;

	/* The first adds up the periods' loss. The second grows whenever that sum misses some. */
	uint64_t lost;
	uint32_t gaps;
};

void period_log_fini(struct period_log *log);

/* Ends the period that runs, and begins the next. */
void period_log_flip(struct period_log *log, const struct instant *now, bool is_active);

/* Drops both open periods. */
void period_log_interrupt(struct period_log *log);

void period_log_add_delay(struct period_log *log, uint32_t usec);

/* Gives the period that has ended its counts. Returns it, or NULL if the path did not see it begin. */
const struct period *period_log_complete(struct period_log *log, uint64_t sent, uint64_t lost,
					 bool is_shared);

/* Makes the loss of the latest complete period unknown, if it has any. */
void period_log_retract(struct period_log *log);

#endif
