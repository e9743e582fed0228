// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Notices a bgpd that has outlived its zebra. Such a bgpd does not register its next hops with the new
 * zebra, so its routes follow no policy any more. Those that it sent while a policy was down are on the
 * IGP's way, where nothing in the kernel tells them from routes that were never steered.
 */

#ifndef PSID_FRR_BGPD_H
#define PSID_FRR_BGPD_H

#include <stdbool.h>

void bgpd_note_zebra_gone(void);
void bgpd_note_zebra_connected(void);

bool bgpd_needs_restart(void);

#define BGPD_NEEDS_RESTART                                                                               \
	"zebra has restarted and bgpd has not, so steered BGP routes may be stale, and will not follow " \
	"their policy to another path; restart bgpd"

#endif
