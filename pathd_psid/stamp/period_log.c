// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/stamp/period_log.h"

void period_log_fini(struct period_log *log)
{
	darr_free(log->complete);
	darr_free(log->delays.usec);
}

void period_log_flip(struct period_log *log, const struct instant *now, bool is_active)
{
	log->ended = log->running;
	log->ended.length_usec = log->running_since_usec ? now->usec - log->running_since_usec : 0;
	log->ended.has_delay = delay_samples_take(&log->delays, &log->ended.delay);
	log->running = (struct period){ now->wall.tv_sec, .was_active = is_active };
	log->running_since_usec = now->usec;
}

void period_log_interrupt(struct period_log *log)
{
	delay_samples_take(&log->delays, &log->running.delay);
	log->ended = log->running = (struct period){};
	log->running_since_usec = 0;
	log->gaps++;
}

void period_log_add_delay(struct period_log *log, uint32_t usec)
{
	if (log->running_since_usec)
		delay_samples_add(&log->delays, usec);
}

const struct period *period_log_complete(struct period_log *log, uint64_t sent, uint64_t lost,
					 bool is_shared)
{
	struct period *period;

	if (!log->ended.length_usec)
		return NULL;
	if (darr_len(log->complete) == PERIODS_KEPT)
		darr_remove(log->complete, 0);
	period = darr_append(log->complete);
	*period = log->ended;
	period->sent = sent;
	period->lost = lost;
	period->is_shared = is_shared;
	log->lost += lost;
	log->gaps += period->loss_is_unknown;
	return period;
}

void period_log_retract(struct period_log *log)
{
	struct period *latest = darr_last(log->complete);

	if (latest && latest->lost)
		latest->loss_is_unknown = true;
}
