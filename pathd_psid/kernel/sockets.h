// SPDX-License-Identifier: GPL-2.0-or-later
/* The sockets that LSP ping packets come and go by. */

#ifndef PSID_KERNEL_SOCKETS_H
#define PSID_KERNEL_SOCKETS_H

#include "pathd_psid/wire/arrival.h"

enum socket_role {
	/* Packet sockets: they show a packet as it came off the link. */
	TAP_MPLS,
	TAP_IPV4,
	TAP_IPV6,
	/* UDP port 3503. Replies leave by it; what arrives there is no valid request. */
	RESPONDER_IPV4,
	RESPONDER_IPV6,
	/* A UDP port of the kernel's choice, for the replies to our probes. */
	INITIATOR_IPV4,
	INITIATOR_IPV6,
	SOCKET_ROLES,
};

/* Needs root. Returns NULL, or what it failed to do, with errno set. */
const char *sockets_open(void);
void sockets_close(void);

/* -1 if it is not open, as the IPv6 ones are not on a kernel without IPv6. */
int socket_fd(enum socket_role role);
uint16_t socket_port(enum socket_role role);

/* How many packets the taps had no room for since the last call. */
uint64_t sockets_take_overflows(void);

#endif
