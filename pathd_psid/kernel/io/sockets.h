// SPDX-License-Identifier: GPL-2.0-or-later
/* The sockets on which probes and their answers are sent and received. */

#ifndef PSID_KERNEL_IO_SOCKETS_H
#define PSID_KERNEL_IO_SOCKETS_H

#include "pathd_psid/kernel/io/ring.h"
#include "pathd_psid/wire/arrival.h"

enum socket_role {
	/* These packet sockets get what the pop program has diverted to them. */
	DIVERTED_MPLS,
	DIVERTED_IP,
	/*
	 * The taps are packet sockets too. They see a packet as it came off a link that lacks the
	 * program.
	 */
	TAP_MPLS,
	TAP_IPV4,
	TAP_IPV6,
	/*
	 * These are bound to UDP port 3503, and send the replies that go by IP. Valid requests
	 * arrive on the packet sockets, never here.
	 */
	RESPONDER_IPV4,
	RESPONDER_IPV6,
	/*
	 * These are bound to a port that the kernel picks, and receive the replies to our probes.
	 */
	INITIATOR_IPV4,
	INITIATOR_IPV6,
	/* These do the same for STAMP and S-BFD, whose answers no tap sees. */
	SENDER_IPV4,
	SENDER_IPV6,
	/* These are open only while their reflector is configured. */
	STAMP_REFLECTOR_IPV4,
	STAMP_REFLECTOR_IPV6,
	SBFD_REFLECTOR_IPV4,
	SBFD_REFLECTOR_IPV6,
	SOCKET_ROLES,
};

static inline bool is_packet_socket(enum socket_role role)
{
	return role <= TAP_IPV6;
}

/* The IPv6 socket of each pair is second. */
static inline enum socket_role role_for(enum socket_role ipv4_role, const struct ipaddr *address)
{
	return ipv4_role + IS_IPADDR_V6(address);
}

/* Needs root. Returns NULL, or what it failed to do, with errno set. */
const char *sockets_open(void);
void sockets_close(void);

/* A UDP socket of each family. A descriptor is -1 where there is none. */
struct socket_pair {
	int fds[2];
	uint16_t ports[2];
};

#define NO_SOCKET_PAIR ((struct socket_pair){ { -1, -1 } })

/* Any thread may open a reflector's pair. Returns false with errno set. */
bool socket_pair_open(struct socket_pair *pair, uint16_t port);

/* Makes the pair the sockets of this role and the next, and closes those that they had. */
void sockets_adopt(enum socket_role ipv4_role, const struct socket_pair *pair);

/* Returns -1 if the socket is not open, like the IPv6 UDP sockets on a kernel without IPv6. */
int socket_fd(enum socket_role role);
uint16_t socket_port(enum socket_role role);
/* Returns NULL if the socket has no ring, and is read in the usual way. */
struct ring *socket_ring(enum socket_role role);

/*
 * The taps cost every packet on every link something, so they listen only while some link needs
 * them. Only the main thread calls this.
 */
void sockets_set_tapping(bool tapping);

/*
 * While any socket wants timestamps, the kernel reads the clock for every packet on every link. So
 * they are wanted only while this router probes, measures or reflects. Only the packet thread calls this.
 */
void sockets_set_timestamping(bool wanted);

/*
 * Returns how many packets the packet sockets have dropped for lack of room since the last call.
 * Only the packet thread calls this.
 */
uint64_t sockets_take_overflows(void);

#endif
