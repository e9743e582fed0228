// SPDX-License-Identifier: GPL-2.0-or-later
/* Sends labelled packets through the kernel's label table, and replies by IP. */

#ifndef PSID_KERNEL_SENDER_H
#define PSID_KERNEL_SENDER_H

#include "lib/if.h"

#include "pathd_psid/wire/packet.h"

/*
 * Writes the packet to "lo", from where the kernel forwards it as it does data: neighbours, ECMP
 * and Binding SIDs need no code here.
 */
bool send_labelled(const struct udp_packet *packet);

/*
 * Queues at most RECEIVE_BATCH replies. Their payloads must stay until the flush.
 * "ifindex" is the scope of a link-local destination.
 */
void send_reply_later(const struct udp_packet *reply, ifindex_t ifindex);

/* Returns how many could not be sent. */
size_t send_queued_replies(void);

#endif
