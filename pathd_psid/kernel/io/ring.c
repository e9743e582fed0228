// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/mman.h>

#include "pathd_psid/kernel/io/ring.h"

/* After the kernel's header, a frame has room for 176 octets, which most requests fit in. */
#define FRAME_SIZE  ((size_t)256)
#define FRAME_COUNT 4096
#define RING_SIZE   (FRAME_COUNT * FRAME_SIZE)

static bool set_option(int fd, int name, const void *value, socklen_t size)
{
	return setsockopt(fd, SOL_PACKET, name, value, size) == 0;
}

void ring_open(struct ring *ring, int fd)
{
	const size_t page = getpagesize();
	const struct tpacket_req layout = { page, RING_SIZE / page, FRAME_SIZE, FRAME_COUNT };
	void *frames;

	*ring = (struct ring){ .fd = fd };
	/* With PACKET_COPY_THRESH, a packet that is too large for its frame is also queued whole. */
	if (!set_option(fd, PACKET_VERSION, &(int){ TPACKET_V2 }, sizeof(int)) ||
	    !set_option(fd, PACKET_COPY_THRESH, &(int){ 1 }, sizeof(int)) ||
	    !set_option(fd, PACKET_RX_RING, &layout, sizeof(layout)))
		return;

	frames = mmap(NULL, RING_SIZE, PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	if (frames == MAP_FAILED)
		set_option(fd, PACKET_RX_RING, &(struct tpacket_req){}, sizeof(layout));
	else
		ring->frames = frames;
}

void ring_close(struct ring *ring)
{
	if (ring->frames)
		munmap(ring->frames, RING_SIZE);
	ring->frames = NULL;
}

/* Returns false if the packet is lost. The queue has its copies in the order of their frames. */
static bool copy_packet(const struct ring *ring, const struct tpacket2_hdr *frame, uint8_t *buffer,
			size_t size)
{
	if (frame->tp_status & TP_STATUS_COPY)
		return recv(ring->fd, buffer, size, MSG_TRUNC) == (ssize_t)frame->tp_len;
	if (frame->tp_snaplen < frame->tp_len)
		return false;
	memcpy(buffer, (const uint8_t *)frame + frame->tp_net, MIN(frame->tp_len, size));
	return true;
}

bool ring_read(struct ring *ring, uint8_t *buffer, size_t size, struct ring_packet *packet)
{
	/* A flood of lost packets must not keep the thread here. */
	for (int i = 0; i < FRAME_COUNT; i++) {
		uint8_t *start = ring->frames + ring->next * FRAME_SIZE;
		struct tpacket2_hdr *frame = (void *)start;
		const struct sockaddr_ll *link = (void *)(start + TPACKET_ALIGN(sizeof(*frame)));
		bool is_whole;

		if (!(__atomic_load_n(&frame->tp_status, __ATOMIC_ACQUIRE) & TP_STATUS_USER))
			break;
		is_whole = copy_packet(ring, frame, buffer, size);
		*packet = (struct ring_packet){
			.length = frame->tp_len,
			.from = *link,
			.arrived = { frame->tp_sec, frame->tp_nsec },
			.checksum_unfinished = frame->tp_status & TP_STATUS_CSUMNOTREADY,
		};
		__atomic_store_n(&frame->tp_status, TP_STATUS_KERNEL, __ATOMIC_RELEASE);
		ring->next = (ring->next + 1) % FRAME_COUNT;
		if (is_whole)
			return true;
		ring->overflows++;
	}
	return false;
}
