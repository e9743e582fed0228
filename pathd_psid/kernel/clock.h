// SPDX-License-Identifier: GPL-2.0-or-later
/* The kernel's clocks, and an alarm that is finer than libfrr's timers. */

#ifndef PSID_KERNEL_CLOCK_H
#define PSID_KERNEL_CLOCK_H

#include "pathd_psid/base/clock.h"

#define NSEC_PER_MICROSECOND 1000

uint64_t clock_usec(void);
struct instant clock_now(void);
time_t clock_time_of_day(void);

/* Returns whether the time of day is synchronised, and gives the kernel's estimate of its error. */
bool clock_is_synchronised(uint32_t *error_usec);

/* Returns the instant of a past wall-clock time, such as a packet's timestamp. */
struct instant clock_backdate(const struct instant *now, const struct timespec *wall);

/*
 * An alarm is a descriptor that is readable from its deadline until it is set again. libfrr's
 * timers are not used because libfrr rounds a wait down to milliseconds and spins for the rest,
 * which at 1,000 probes a second would take a whole CPU.
 */
int alarm_open(void);
void alarm_set(int fd, uint64_t deadline_usec);

#endif
