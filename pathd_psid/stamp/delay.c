// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/stamp/delay.h"

void delay_add(struct delay_window *window, uint32_t usec)
{
	window->usec[window->added++ % DELAY_WINDOW] = usec;
}

bool delay_summarize(const struct delay_window *window, struct delay_summary *summary)
{
	uint64_t count = MIN(window->added, (uint64_t)DELAY_WINDOW), sum = 0, changes = 0;
	uint64_t first = window->added - count;

	if (!count)
		return false;

	*summary = (struct delay_summary){ .min = UINT32_MAX };
	for (uint64_t nth = first; nth < window->added; nth++) {
		uint32_t usec = window->usec[nth % DELAY_WINDOW];
		uint32_t before = nth == first ? usec : window->usec[(nth - 1) % DELAY_WINDOW];

		summary->min = MIN(summary->min, usec);
		summary->max = MAX(summary->max, usec);
		sum += usec;
		changes += usec > before ? usec - before : before - usec;
	}
	summary->avg = sum / count;
	summary->variation = count > 1 ? changes / (count - 1) : 0;
	return true;
}
