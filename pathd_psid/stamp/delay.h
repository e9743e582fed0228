// SPDX-License-Identifier: GPL-2.0-or-later
/* The delay of a path's latest test packets. */

#ifndef PSID_STAMP_DELAY_H
#define PSID_STAMP_DELAY_H

#include <stdbool.h>
#include <stdint.h>

#define DELAY_WINDOW 32

/* This starts as all zeros. */
struct delay_window {
	uint64_t added;
	uint32_t usec[DELAY_WINDOW];
};

struct delay_summary {
	uint32_t min;
	uint32_t avg;
	uint32_t max;
	/* This is the mean size of the change from one packet's delay to the next's (RFC 3393). */
	uint32_t variation;
};

void delay_add(struct delay_window *window, uint32_t usec);

/* Returns false if the window is empty. */
bool delay_summarize(const struct delay_window *window, struct delay_summary *summary);

#endif
