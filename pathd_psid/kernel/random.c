// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/random.h>

#include "lib/network.h"

#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/random.h"

/* musl has no arc4random(). Early in a boot the kernel may have no randomness yet. */
uint32_t random_number(void)
{
	uint32_t number;

	if (getrandom(&number, sizeof(number), GRND_NONBLOCK) != sizeof(number))
		number = frr_weak_random() ^ clock_usec();
	return number;
}
