// SPDX-License-Identifier: GPL-2.0-or-later
/* The packet thread's loop, which joins the sockets to the protocols. */

#ifndef PSID_ENGINE_PACKET_THREAD_H
#define PSID_ENGINE_PACKET_THREAD_H

#include "pathd_psid/engine/packet_loop.h"

/* Needs root. A failure is left in "unavailable_reason", and the loop then handles no packets. */
struct packet_loop *packet_loop_new(void);
void packet_loop_free(struct packet_loop **loop);

/* Does what sockets_adopt() does, and has the loop wait on the new sockets. */
void packet_loop_adopt(struct packet_loop *loop, enum socket_role ipv4_role,
		       const struct socket_pair *pair);

/*
 * Waits for packets, an event of the kernel's, a call or a deadline, and does a bounded amount of
 * work.
 */
void packet_loop_turn(struct packet_loop *loop);

#endif
