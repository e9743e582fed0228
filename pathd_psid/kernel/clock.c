// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/timerfd.h>
#include <sys/timex.h>

#include "pathd_psid/kernel/clock.h"

static int64_t usec_of(const struct timespec *time)
{
	return (int64_t)time->tv_sec * USEC_PER_SEC + time->tv_nsec / NSEC_PER_MICROSECOND;
}

uint64_t clock_usec(void)
{
	struct timespec now;

	clock_gettime(CLOCK_MONOTONIC, &now);
	return usec_of(&now);
}

struct instant clock_now(void)
{
	struct instant now;

	clock_gettime(CLOCK_REALTIME, &now.wall);
	now.usec = clock_usec();
	return now;
}

time_t clock_time_of_day(void)
{
	return time(NULL);
}

bool clock_is_synchronised(uint32_t *error_usec)
{
	struct timex state = { .modes = 0 };
	int result = adjtimex(&state);

	*error_usec = result < 0 ? UINT32_MAX : state.esterror;
	return result >= 0 && result != TIME_ERROR;
}

struct instant clock_backdate(const struct instant *now, const struct timespec *wall)
{
	int64_t age = usec_of(&now->wall) - usec_of(wall);

	/* An impossible age means that the wall clock was stepped since the timestamp was taken. */
	if (age < 0 || (uint64_t)age > now->usec)
		return *now;
	return (struct instant){ .usec = now->usec - age, .wall = *wall };
}

int alarm_open(void)
{
	return timerfd_create(CLOCK_MONOTONIC, TFD_NONBLOCK | TFD_CLOEXEC);
}

void alarm_set(int fd, uint64_t deadline_usec)
{
	struct itimerspec when = {};

	/* A time of zero would disarm the timer, so one nanosecond is added to every deadline. */
	if (deadline_usec != NEVER) {
		when.it_value.tv_sec = deadline_usec / USEC_PER_SEC;
		when.it_value.tv_nsec = deadline_usec % USEC_PER_SEC * NSEC_PER_MICROSECOND + 1;
	}
	timerfd_settime(fd, TFD_TIMER_ABSTIME, &when, NULL);
}
