// SPDX-License-Identifier: GPL-2.0-or-later
/* The figures that are made of the delays of a path's test packets. */

#ifndef PSID_STAMP_DELAY_H
#define PSID_STAMP_DELAY_H

#include "pathd_psid/probe/tally.h"

struct delay_summary {
	uint32_t min;
	uint32_t avg;
	uint32_t max;
	/* This is the mean size of the change from one packet's delay to the next's (RFC 3393). */
	uint32_t variation;
	/* Each is the least delay that so many percent of the samples do not exceed (RFC 2330 11.3). */
	uint32_t p50;
	uint32_t p99;
};

/* The window must have only successes. Returns false if it is empty. */
bool delay_of_window(const struct window *window, struct delay_summary *summary);

#define DELAY_SAMPLES_MAX 1024

/* Any number of delays, of which every second is let go whenever too many are kept. It starts as zeros. */
struct delay_samples {
	/* This is a darr. */
	uint32_t *usec;
	uint32_t added;
	uint8_t halvings;
};

void delay_samples_add(struct delay_samples *samples, uint32_t usec);
/* Leaves the samples empty, and frees their memory. Returns false if there were none. */
bool delay_samples_take(struct delay_samples *samples, struct delay_summary *summary);

#define DELAY_BUCKETS 14

/* The last bound is the time after which a test packet is lost. */
extern const uint32_t delay_bucket_bounds[DELAY_BUCKETS];

struct delay_histogram {
	/* Each counts the delays up to its bound that are above the bound before. */
	uint64_t counts[DELAY_BUCKETS];
	uint64_t sum_usec;
};

void delay_histogram_add(struct delay_histogram *histogram, uint32_t usec);

#endif
