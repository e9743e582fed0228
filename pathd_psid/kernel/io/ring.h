// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A packet socket's receive ring (packet(7), PACKET_RX_RING). The kernel writes each packet into
 * memory that it shares with pathd, which spares the cost of a system call's copies.
 */

#ifndef PSID_KERNEL_IO_RING_H
#define PSID_KERNEL_IO_RING_H

#include <linux/if_packet.h>

struct ring {
	int fd;
	/* This is NULL while there is no ring. The socket then queues its packets as usual. */
	uint8_t *frames;
	size_t next;
	/* So many packets were too large for a frame, and found the socket's queue full too. */
	uint64_t overflows;
};

struct ring_packet {
	/* This exceeds the buffer's size if the packet was cut short. */
	size_t length;
	struct sockaddr_ll from;
	struct timespec arrived;
	bool checksum_unfinished;
};

/* Call this before the socket is bound. If the kernel refuses, there is no ring. */
void ring_open(struct ring *ring, int fd);
void ring_close(struct ring *ring);

/* Copies the next packet into the buffer. Returns false if there is none. */
bool ring_read(struct ring *ring, uint8_t *buffer, size_t size, struct ring_packet *packet);

#endif
