// SPDX-License-Identifier: GPL-2.0-or-later
/* Time, as this layer is told it. */

#ifndef PSID_BASE_CLOCK_H
#define PSID_BASE_CLOCK_H

#include <stdint.h>
#include <time.h>

#define USEC_PER_MSEC 1000
#define USEC_PER_SEC  1000000

/* A deadline that never comes. */
#define NEVER UINT64_MAX

struct instant {
	/* Monotonic: for schedules, rates and round trips. */
	uint64_t usec;
	/* For the timestamps on the wire, and for people. */
	struct timespec wall;
};

#endif
