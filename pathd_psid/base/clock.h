// SPDX-License-Identifier: GPL-2.0-or-later
/* Types and units of time. The clocks themselves are read in kernel/clock.c. */

#ifndef PSID_BASE_CLOCK_H
#define PSID_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define USEC_PER_MSEC 1000
#define USEC_PER_SEC  1000000

#define MSEC(count)    ((uint64_t)(count) * USEC_PER_MSEC)
#define SECONDS(count) ((uint64_t)(count) * USEC_PER_SEC)

/* A deadline that never comes. */
#define NEVER UINT64_MAX

struct instant {
	/* This is the monotonic clock, which is used for schedules, rates and round trips. */
	uint64_t usec;
	/* This is the time of day, which goes into packets and is shown to the user. */
	struct timespec wall;
};

#endif
