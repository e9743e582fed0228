// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads packets in batches. */

#ifndef PSID_KERNEL_IO_RECEIVER_H
#define PSID_KERNEL_IO_RECEIVER_H

#include "pathd_psid/kernel/io/sockets.h"

#define RECEIVE_BATCH 64

/*
 * Reads up to RECEIVE_BATCH waiting packets, and returns their number. They are valid until the
 * next call. For a packet from a UDP socket, only the source, the ports and the payload are known,
 * and on a reflector's also the destination, the TTL and the link.
 */
size_t receive_batch(enum socket_role role, const struct arrival **batch);

#endif
