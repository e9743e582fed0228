// SPDX-License-Identifier: GPL-2.0-or-later
/* What can be wrong with a candidate path, and the words for it. */

#ifndef PSID_ROUTER_PATH_FAULT_H
#define PSID_ROUTER_PATH_FAULT_H

#include "pathd_psid/wire/lease_tag.h"

/* The faults are listed in the order in which they are looked for. */
enum path_fault {
	PATH_OK,

	/* With one of these faults, the path carries no PSID. */
	PATH_NO_POLICY,
	PATH_FROM_PCE,
	PATH_NOT_FROM_PCE,
	PATH_NO_ACTIVE,
	PATH_WITHDRAWN,
	PATH_UNCONFIRMED,
	PATH_NO_CANDIDATE,
	PATH_NO_PSID,
	PATH_OVERRIDDEN,
	PATH_LABEL_CONFLICT,
	PATH_AWAITS_PCE,
	PATH_NO_SEGMENTS,
	PATH_UNRESOLVED,
	PATH_TOO_DEEP,

	/*
	 * With one of these, the path has its PSID but cannot be probed. Such a fault can go away
	 * without any change to the path.
	 */
	PATH_NO_HEADEND,
	PATH_FIRST_LABEL_MISSING,
	PATH_FIRST_HOP_DOWN,
	PATH_FIRST_LABEL_SWAPPED,
	PATH_FIRST_LABEL_NOT_ZEBRAS,
	PATH_FIRST_LABEL_OTHER_FAMILY,
	PATH_NOT_IN_ZEBRA,
	PATH_BINDING_SID_MISSING,
	PATH_BINDING_SID_STALE,
};

/* Returns the state that "show" gives for a fault, such as "no-path". It is NULL for PATH_OK. */
const char *path_fault_state(enum path_fault fault);

/* Returns the cause and the fix, or NULL for PATH_OK. */
const char *path_fault_text(enum path_fault fault);

/* Returns why a path with this status goes without a PSID, and the fix. */
const char *lease_status_text(enum lease_status status);

#define STACK_IS_FULL                                                                        \
	"with the PSID the stack is full, so zebra would drop a service label; shorten the " \
	"segment list before steering a VPN onto it"

#define PSID_IS_FIFTH_LABEL                                                                         \
	"the PSID is the fifth label, so a Linux router hashes no addresses and puts all flows on " \
	"one of its equal-cost branches; shorten the segment list by a label"

#endif
