// SPDX-License-Identifier: GPL-2.0-or-later
/* The log codes that "show error" explains, and a limit on how often packets cause a warning. */

#ifndef PSID_BASE_ERRORS_H
#define PSID_BASE_ERRORS_H

#include "lib/ferr.h"

enum psid_log_ref {
	/* The codes lie in pathd's range, far above those that pathd itself uses. */
	EC_PSID_NO_SOCKETS = PATH_FERR_START + 0x9000,
	EC_PSID_NETLINK,
	EC_PSID_LABEL_CONFLICT,
	EC_PSID_TOO_DEEP,
	EC_PSID_REQUEST_FAILED,
	EC_PSID_BAD_REVERSE_PATH,
	EC_PSID_PATH_DOWN,
	EC_PSID_MONITOR_RATE,
	EC_PSID_VIA_LO,
	EC_PSID_TRAFFIC_MOVED,
	EC_PSID_REFLECTOR_PORT,
	EC_PSID_EBPF_REFUSED,
	EC_PSID_STALE_ROUTES,
	EC_PSID_LABEL_IN_SRGB,
	EC_PSID_PATH_DEGRADED,
};

void psid_errors_init(void);

/*
 * Returns true at most once in ten seconds, so that packets cannot flood the log. "last" starts at
 * zero, and holds the time at which this last returned true.
 */
bool may_log_again(uint64_t *last, uint64_t now_usec);

#endif
