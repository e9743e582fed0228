// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/stamp/delay.h"

const uint32_t delay_bucket_bounds[DELAY_BUCKETS] = {
	100,   200,   500,    1000,   2000,   5000,    10000,
	20000, 50000, 100000, 200000, 500000, 1000000, 2000000,
};

static int compare_delays(const void *a, const void *b)
{
	return numcmp(*(const uint32_t *)a, *(const uint32_t *)b);
}

/* The delays must be in the order of their arrival, and are left sorted. */
static bool summarise(uint32_t *usec, size_t count, struct delay_summary *summary)
{
	uint64_t sum = 0, changes = 0;

	if (!count)
		return false;
	for (size_t i = 0; i < count; i++) {
		sum += usec[i];
		changes += i ? llabs((int64_t)usec[i] - usec[i - 1]) : 0;
	}
	qsort(usec, count, sizeof(*usec), compare_delays);
	*summary = (struct delay_summary){
		.min = usec[0],
		.avg = sum / count,
		.max = usec[count - 1],
		.variation = count > 1 ? changes / (count - 1) : 0,
		.p50 = usec[(count * 50 - 1) / 100],
		.p99 = usec[(count * 99 - 1) / 100],
	};
	return true;
}

bool delay_of_window(const struct window *window, struct delay_summary *summary)
{
	size_t count = MIN(window->added, (uint64_t)WINDOW_SIZE);
	uint32_t usec[WINDOW_SIZE];

	for (size_t i = 0; i < count; i++)
		usec[i] = window->samples[(window->added - count + i) % WINDOW_SIZE].usec;
	return summarise(usec, count, summary);
}

void delay_samples_add(struct delay_samples *samples, uint32_t usec)
{
	if (samples->added++ % (1U << samples->halvings))
		return;
	if (darr_len(samples->usec) == DELAY_SAMPLES_MAX) {
		for (size_t i = 0; i < DELAY_SAMPLES_MAX / 2; i++)
			samples->usec[i] = samples->usec[2 * i];
		darr_setlen(samples->usec, DELAY_SAMPLES_MAX / 2);
		samples->halvings++;
	}
	*darr_append(samples->usec) = usec;
}

bool delay_samples_take(struct delay_samples *samples, struct delay_summary *summary)
{
	bool has_any = samples->usec && summarise(samples->usec, darr_len(samples->usec), summary);

	darr_free(samples->usec);
	*samples = (struct delay_samples){};
	return has_any;
}

void delay_histogram_add(struct delay_histogram *histogram, uint32_t usec)
{
	size_t bucket = 0;

	while (bucket + 1 < DELAY_BUCKETS && usec > delay_bucket_bounds[bucket])
		bucket++;
	histogram->counts[bucket]++;
	histogram->sum_usec += usec;
}
