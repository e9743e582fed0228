// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <net/ethernet.h>
#include <linux/if_packet.h>
#include <linux/net_tstamp.h>

#include "lib/sockunion.h"

#include "pathd_psid/kernel/bpf/programs.h"
#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/io/sockets.h"
#include "pathd_psid/wire/bfd.h"

/* This holds a few thousand packets, for a burst or for a moment in which the thread has no CPU. */
#define QUEUE_BYTES (2 * 1024 * 1024)

#define SOCKET_FLAGS (SOCK_DGRAM | SOCK_NONBLOCK | SOCK_CLOEXEC)

static struct {
	bool open;
	int fd;
	uint16_t port;
} sockets[SOCKET_ROLES];

static const struct {
	uint16_t ethertype;
	const char *filter;
} packet_sockets[] = {
	[DIVERTED_MPLS] = { DIVERTED_MPLS_ETHERTYPE, "filter_diverted" },
	[DIVERTED_IP] = { DIVERTED_IP_ETHERTYPE, "filter_diverted" },
	[TAP_MPLS] = { ETH_P_MPLS_UC, "filter_mpls" },
	[TAP_IPV4] = { ETH_P_IP, "filter_ipv4" },
	[TAP_IPV6] = { ETH_P_IPV6, "filter_ipv6" },
};

/* A packet socket cannot be unbound, so an idle tap is bound to this type, which no frame has. */
#define IDLE_ETHERTYPE ETH_P_SNAP

/* Nearly all requests come by DIVERTED_MPLS, so only that socket has a ring. */
static struct ring diverted_ring;

static bool taps_are_idle;
static bool takes_timestamps;

static bool set_option(int fd, int level, int name, int value)
{
	return setsockopt(fd, level, name, &value, sizeof(value)) == 0;
}

static bool set_common_options(int fd)
{
	/*
	 * Forcing the size needs a capability, and fails in a user namespace. The plain option is
	 * then used, which the kernel caps at net.core.rmem_max or wmem_max.
	 */
	if (!set_option(fd, SOL_SOCKET, SO_RCVBUFFORCE, QUEUE_BYTES))
		set_option(fd, SOL_SOCKET, SO_RCVBUF, QUEUE_BYTES);
	if (!set_option(fd, SOL_SOCKET, SO_SNDBUFFORCE, QUEUE_BYTES))
		set_option(fd, SOL_SOCKET, SO_SNDBUF, QUEUE_BYTES);

	/* This reports a timestamp that a packet has, and does not make the kernel take any. */
	return set_option(fd, SOL_SOCKET, SO_TIMESTAMPING, SOF_TIMESTAMPING_SOFTWARE);
}

/*
 * The filter may be NULL. It is attached before the socket is bound, so no other packet is ever
 * queued.
 */
static int open_filtered(enum socket_role role, int family, const char *program)
{
	int fd = socket(family, SOCKET_FLAGS, 0);

	if (fd < 0)
		return -1;
	sockets[role].open = true;
	sockets[role].fd = fd;
	return set_common_options(fd) && (!program || filter_attach(fd, program)) ? fd : -1;
}

static bool listen_for(int fd, uint16_t ethertype)
{
	struct sockaddr_ll all_links = { .sll_family = AF_PACKET,
					 .sll_protocol = htons(ethertype) };

	return bind(fd, (struct sockaddr *)&all_links, sizeof(all_links)) == 0;
}

static bool open_packet_socket(enum socket_role role)
{
	int fd = open_filtered(role, AF_PACKET, packet_sockets[role].filter);

	if (fd >= 0 && role == DIVERTED_MPLS)
		ring_open(&diverted_ring, fd);
	return fd >= 0 && set_option(fd, SOL_PACKET, PACKET_AUXDATA, 1) &&
	       listen_for(fd, packet_sockets[role].ethertype);
}

void sockets_set_tapping(bool tapping)
{
	if (tapping != taps_are_idle || !sockets[TAP_MPLS].open)
		return;
	for (enum socket_role role = TAP_MPLS; role <= TAP_IPV6; role++)
		listen_for(sockets[role].fd,
			   tapping ? packet_sockets[role].ethertype : IDLE_ETHERTYPE);
	taps_are_idle = !tapping;
	if (tapping)
		tables_start_new_epochs();
}

void sockets_set_timestamping(bool wanted)
{
	if (wanted == takes_timestamps || !sockets[INITIATOR_IPV4].open)
		return;
	set_option(sockets[INITIATOR_IPV4].fd, SOL_SOCKET, SO_TIMESTAMPING,
		   SOF_TIMESTAMPING_SOFTWARE | (wanted ? SOF_TIMESTAMPING_RX_SOFTWARE : 0));
	takes_timestamps = wanted;
}

/*
 * Replies have TTL 255 (RFC 8029 4.5). They must also pass links with a smaller MTU, so IPv4
 * replies may be fragmented on the way, and IPv6 replies are fragmented here to the minimum MTU.
 */
static bool set_udp_options(int fd, int family)
{
	if (family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_TTL, UINT8_MAX) &&
		       set_option(fd, IPPROTO_IP, IP_MTU_DISCOVER, IP_PMTUDISC_DONT);

	return set_option(fd, IPPROTO_IPV6, IPV6_V6ONLY, 1) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_UNICAST_HOPS, UINT8_MAX) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_MTU, 1280);
}

/* With port 0, "port" gets the one that the kernel has picked. */
static bool bind_udp(int fd, int family, uint16_t *port)
{
	/* The port has the same offset in both families' addresses, so one initializer serves. */
	union sockunion address = { .sin6 = { .sin6_family = family, .sin6_port = htons(*port) } };
	socklen_t length = sizeof(address.sin6);

	if (!set_udp_options(fd, family) || bind(fd, &address.sa, length) ||
	    getsockname(fd, &address.sa, &length))
		return false;
	*port = ntohs(address.sin.sin_port);
	return true;
}

static bool open_udp(enum socket_role role, int family, uint16_t port)
{
	int fd = open_filtered(role, family, role < SENDER_IPV4 ? "filter_udp" : NULL);

	if (fd < 0)
		return family == AF_INET6 && errno == EAFNOSUPPORT;
	if (!bind_udp(fd, family, &port))
		return false;
	sockets[role].port = port;
	return true;
}

/* A reflection repeats the test packet's TTL and DSCP, and comes from the address that it was sent to. */
static bool ask_for_ip_header(int fd, int family)
{
	if (family == AF_INET)
		return set_option(fd, IPPROTO_IP, IP_PKTINFO, 1) &&
		       set_option(fd, IPPROTO_IP, IP_RECVTTL, 1) &&
		       set_option(fd, IPPROTO_IP, IP_RECVTOS, 1);
	return set_option(fd, IPPROTO_IPV6, IPV6_RECVPKTINFO, 1) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_RECVHOPLIMIT, 1) &&
	       set_option(fd, IPPROTO_IPV6, IPV6_RECVTCLASS, 1);
}

/*
 * bfdd binds S-BFD's IPv6 port for its own sessions, and exits if it cannot. So it may bind the
 * port after us, and then gets the packets. If it was first, this socket binds only ::1, and so
 * takes none from it. Either way we can send from the port, and the probes of a path come by the
 * packet sockets.
 */
static bool bind_beside_bfdd(int fd, uint16_t *port)
{
	const struct sockaddr_in6 loopback = { .sin6_family = AF_INET6,
					       .sin6_port = htons(*port),
					       .sin6_addr = IN6ADDR_LOOPBACK_INIT };
	bool has_port = bind_udp(fd, AF_INET6, port);

	return set_option(fd, SOL_SOCKET, SO_REUSEADDR, 1) &&
	       (has_port || !bind(fd, (const struct sockaddr *)&loopback, sizeof(loopback)));
}

static bool open_half_of_pair(int family, int *fd, uint16_t *port)
{
	*fd = socket(family, SOCKET_FLAGS, 0);
	if (*fd < 0)
		return family == AF_INET6 && errno == EAFNOSUPPORT;
	return set_common_options(*fd) && ask_for_ip_header(*fd, family) &&
	       (family == AF_INET6 && *port == SBFD_PORT ? bind_beside_bfdd(*fd, port)
							 : bind_udp(*fd, family, port));
}

bool socket_pair_open(struct socket_pair *pair, uint16_t port)
{
	int error;

	*pair = (struct socket_pair){ { -1, -1 }, { port, port } };
	if (open_half_of_pair(AF_INET, &pair->fds[0], &pair->ports[0]) &&
	    open_half_of_pair(AF_INET6, &pair->fds[1], &pair->ports[1]))
		return true;

	error = errno;
	for (size_t i = 0; i < array_size(pair->fds); i++)
		if (pair->fds[i] >= 0)
			close(pair->fds[i]);
	*pair = NO_SOCKET_PAIR;
	errno = error;
	return false;
}

void sockets_adopt(enum socket_role ipv4_role, const struct socket_pair *pair)
{
	for (size_t i = 0; i < array_size(pair->fds); i++) {
		if (sockets[ipv4_role + i].open)
			close(sockets[ipv4_role + i].fd);
		sockets[ipv4_role + i].open = pair->fds[i] >= 0;
		sockets[ipv4_role + i].fd = pair->fds[i];
		sockets[ipv4_role + i].port = pair->ports[i];
	}
}

const char *sockets_open(void)
{
	for (enum socket_role role = 0; is_packet_socket(role); role++)
		if (!open_packet_socket(role))
			return "open its packet sockets";
	if (!open_udp(RESPONDER_IPV4, AF_INET, LSP_PING_PORT) ||
	    !open_udp(RESPONDER_IPV6, AF_INET6, LSP_PING_PORT))
		return "bind UDP port 3503";
	if (!open_udp(INITIATOR_IPV4, AF_INET, 0) || !open_udp(INITIATOR_IPV6, AF_INET6, 0) ||
	    !open_udp(SENDER_IPV4, AF_INET, 0) || !open_udp(SENDER_IPV6, AF_INET6, 0))
		return "bind a UDP port for replies";
	return NULL;
}

void sockets_close(void)
{
	ring_close(&diverted_ring);
	for (enum socket_role role = 0; role < SOCKET_ROLES; role++) {
		if (sockets[role].open)
			close(sockets[role].fd);
		sockets[role].open = false;
	}
}

int socket_fd(enum socket_role role)
{
	return sockets[role].open ? sockets[role].fd : -1;
}

struct ring *socket_ring(enum socket_role role)
{
	return role == DIVERTED_MPLS && diverted_ring.frames ? &diverted_ring : NULL;
}

uint16_t socket_port(enum socket_role role)
{
	return sockets[role].port;
}

uint64_t sockets_take_overflows(void)
{
	uint64_t overflows = diverted_ring.overflows;

	diverted_ring.overflows = 0;
	for (enum socket_role role = 0; is_packet_socket(role); role++) {
		struct tpacket_stats stats;
		socklen_t length = sizeof(stats);

		if (getsockopt(socket_fd(role), SOL_PACKET, PACKET_STATISTICS, &stats, &length) ==
		    0)
			overflows += stats.tp_drops;
	}
	return overflows;
}
