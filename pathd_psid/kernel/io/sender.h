// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends packets through the kernel's label table or to a neighbour, and replies by IP. */

#ifndef PSID_KERNEL_IO_SENDER_H
#define PSID_KERNEL_IO_SENDER_H

#include "lib/if.h"

#include "pathd_psid/kernel/io/sockets.h"
#include "pathd_psid/router/ip_route.h"
#include "pathd_psid/wire/packet.h"

/*
 * Writes the packet to "lo", from where the kernel forwards it like any labelled traffic. So the
 * module needs no code of its own for neighbours, ECMP or Binding SIDs.
 */
bool send_labelled(const struct udp_packet *packet);

/* Puts the packet on the neighbour's link as it is, with labels or without. */
bool send_to_neighbour(const struct udp_packet *packet, const struct neighbour *neighbour);

/*
 * Queues a reply that goes by IP. At most RECEIVE_BATCH replies may wait, and their payloads must
 * stay valid until send_queued_replies(). "ifindex" is the scope of a link-local destination.
 */
void send_reply_later(const struct udp_packet *reply, ifindex_t ifindex);

/* A reflection has the time at which it leaves, so it is not queued. */
bool send_reflection(enum socket_role ipv4_role, const struct udp_packet *reflection,
		     ifindex_t ifindex);

/* Sends the queued replies, and returns how many of them could not be sent. */
size_t send_queued_replies(void);

#endif
