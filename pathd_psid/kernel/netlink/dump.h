// SPDX-License-Identifier: GPL-2.0-or-later
/* Asks for one of rtnetlink's dumps, and reads it. */

#ifndef PSID_KERNEL_NETLINK_DUMP_H
#define PSID_KERNEL_NETLINK_DUMP_H

#include <libmnl/libmnl.h>

/* The kernel fills no more than this in one read of a dump. */
#define DUMP_READ_SIZE 32768

struct nlmsghdr *dump_request(char buffer[DUMP_READ_SIZE], uint16_t type, uint8_t family,
			      size_t header_size);

/*
 * Reads once, and gives each message to "take". Returns MNL_CB_OK if there is more, MNL_CB_STOP at the
 * end, or MNL_CB_ERROR with errno set. It sets "is_interrupted" if the table has changed meanwhile, so
 * that the kernel may have skipped an entry.
 */
int dump_read(struct mnl_socket *socket, char buffer[DUMP_READ_SIZE], mnl_cb_t take, void *arg,
	      bool *is_interrupted);

#endif
