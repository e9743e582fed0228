// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <linux/if_packet.h>

#include "pathd_psid/kernel/bpf/link_hooks.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/io/receiver.h"

/* Of the three times that the kernel gives, the first is its own, and the others a NIC's. */
#define CONTROL_SIZE                                                                        \
	(CMSG_SPACE(3 * sizeof(struct timespec)) + CMSG_SPACE(sizeof(struct in6_pktinfo)) + \
	 2 * CMSG_SPACE(sizeof(int)) + CMSG_SPACE(sizeof(struct tpacket_auxdata)))

static struct slot {
	union {
		struct sockaddr_ll link;
		struct sockaddr_in ipv4;
		struct sockaddr_in6 ipv6;
	} from;
	struct iovec vector;
	_Alignas(struct cmsghdr) uint8_t control[CONTROL_SIZE];
	/* The extra bytes leave room for a trailer that the link layer may add. */
	uint8_t bytes[PACKET_MAX + 64];
} slots[RECEIVE_BATCH];

static struct mmsghdr messages[RECEIVE_BATCH];
static struct arrival arrivals[RECEIVE_BATCH];

/*
 * The kernel overwrites the lengths in each message header that it fills, so this many headers must
 * be reset before the next read.
 */
static size_t messages_used = RECEIVE_BATCH;

static void reset_messages(void)
{
	for (size_t i = 0; i < messages_used; i++) {
		struct slot *slot = &slots[i];

		slot->vector = (struct iovec){ slot->bytes, sizeof(slot->bytes) };
		messages[i].msg_hdr = (struct msghdr){
			.msg_name = &slot->from,
			.msg_namelen = sizeof(slot->from),
			.msg_iov = &slot->vector,
			.msg_iovlen = 1,
			.msg_control = slot->control,
			.msg_controllen = sizeof(slot->control),
		};
	}
	messages_used = 0;
}

static void read_control(struct msghdr *message, const struct instant *now, struct instant *time,
			 struct frame *frame)
{
	*time = *now;
	for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item;
	     item = CMSG_NXTHDR(message, item)) {
		if (item->cmsg_level == SOL_SOCKET && item->cmsg_type == SCM_TIMESTAMPING) {
			*time = clock_backdate(now, (struct timespec *)CMSG_DATA(item));
		} else if (item->cmsg_level == SOL_PACKET && item->cmsg_type == PACKET_AUXDATA) {
			struct tpacket_auxdata *data = (struct tpacket_auxdata *)CMSG_DATA(item);

			frame->checksum_unfinished = data->tp_status & TP_STATUS_CSUMNOTREADY;
		}
	}
}

/* Only the reflectors' sockets ask for these fields. */
static void read_ip_header(struct msghdr *message, struct arrival *arrival)
{
	struct udp_packet *packet = &arrival->packet;

	for (struct cmsghdr *item = CMSG_FIRSTHDR(message); item;
	     item = CMSG_NXTHDR(message, item)) {
		const void *data = CMSG_DATA(item);
		bool of_ipv4 = item->cmsg_level == IPPROTO_IP,
		     of_ipv6 = item->cmsg_level == IPPROTO_IPV6;

		if (of_ipv4 && item->cmsg_type == IP_PKTINFO) {
			SET_IPADDR_V4(&packet->destination);
			packet->destination.ipaddr_v4 = ((const struct in_pktinfo *)data)->ipi_addr;
			arrival->ifindex = ((const struct in_pktinfo *)data)->ipi_ifindex;
		} else if (of_ipv6 && item->cmsg_type == IPV6_PKTINFO) {
			SET_IPADDR_V6(&packet->destination);
			packet->destination.ipaddr_v6 =
				((const struct in6_pktinfo *)data)->ipi6_addr;
			arrival->ifindex = ((const struct in6_pktinfo *)data)->ipi6_ifindex;
		} else if ((of_ipv4 && item->cmsg_type == IP_TTL) ||
			   (of_ipv6 && item->cmsg_type == IPV6_HOPLIMIT)) {
			packet->ttl = *(const int *)data;
		} else if (of_ipv4 && item->cmsg_type == IP_TOS) {
			packet->tos = *(const uint8_t *)data;
		} else if (of_ipv6 && item->cmsg_type == IPV6_TCLASS) {
			packet->tos = *(const int *)data;
		}
	}
}

static void read_datagram(enum socket_role role, const struct slot *slot, const struct frame *frame,
			  struct udp_packet *packet)
{
	*packet = (struct udp_packet){
		.source_port = ntohs(slot->from.ipv4.sin_port),
		.destination_port = socket_port(role),
		.payload = frame->bytes,
		.payload_length = frame->length,
	};
	if (slot->from.ipv4.sin_family == AF_INET) {
		SET_IPADDR_V4(&packet->source);
		packet->source.ipaddr_v4 = slot->from.ipv4.sin_addr;
	} else {
		SET_IPADDR_V6(&packet->source);
		packet->source.ipaddr_v6 = slot->from.ipv6.sin6_addr;
	}
}

static void decode_frame(enum socket_role role, struct frame *frame, const struct sockaddr_ll *from,
			 struct arrival *arrival)
{
	frame->labelled = role == DIVERTED_MPLS || role == TAP_MPLS;
	arrival->from_packet_socket = true;
	arrival->link_pops_in_place = role == DIVERTED_MPLS || role == DIVERTED_IP;
	arrival->lo_pops_in_place = loopback_is_hooked();
	arrival->ifindex = from->sll_ifindex;
	arrival->sender.size = MIN(from->sll_halen, sizeof(arrival->sender.octets));
	memcpy(arrival->sender.octets, from->sll_addr, sizeof(arrival->sender.octets));
	arrival->status = packet_decode(frame, &arrival->packet);
}

static size_t receive_from_ring(enum socket_role role, struct ring *ring)
{
	struct ring_packet packets[RECEIVE_BATCH];
	struct instant now;
	size_t count = 0;

	while (count < RECEIVE_BATCH &&
	       ring_read(ring, slots[count].bytes, sizeof(slots->bytes), &packets[count]))
		count++;
	now = clock_now();

	for (size_t i = 0; i < count; i++) {
		struct frame frame = { .bytes = slots[i].bytes,
				       .length = MIN(packets[i].length, sizeof(slots->bytes)),
				       .checksum_unfinished = packets[i].checksum_unfinished };

		arrivals[i].time = clock_backdate(&now, &packets[i].arrived);
		decode_frame(role, &frame, &packets[i].from, &arrivals[i]);
		if (frame.length < packets[i].length)
			arrivals[i].status = PACKET_TOO_LARGE;
	}
	return count;
}

static size_t receive_from_queue(enum socket_role role)
{
	struct instant now;
	int count;

	reset_messages();
	count = recvmmsg(socket_fd(role), messages, RECEIVE_BATCH, 0, NULL);
	if (count <= 0)
		return 0;
	messages_used = count;
	now = clock_now();

	for (int i = 0; i < count; i++) {
		struct arrival *arrival = &arrivals[i];
		struct frame frame = { .bytes = slots[i].bytes, .length = messages[i].msg_len };

		read_control(&messages[i].msg_hdr, &now, &arrival->time, &frame);
		if (is_packet_socket(role)) {
			decode_frame(role, &frame, &slots[i].from.link, arrival);
		} else {
			arrival->from_packet_socket = arrival->link_pops_in_place = false;
			arrival->lo_pops_in_place = loopback_is_hooked();
			arrival->ifindex = IFINDEX_INTERNAL;
			arrival->status = PACKET_OK;
			read_datagram(role, &slots[i], &frame, &arrival->packet);
			read_ip_header(&messages[i].msg_hdr, arrival);
		}
		if (messages[i].msg_hdr.msg_flags & MSG_TRUNC)
			arrival->status = PACKET_TOO_LARGE;
	}
	return count;
}

size_t receive_batch(enum socket_role role, const struct arrival **batch)
{
	struct ring *ring = socket_ring(role);

	*batch = arrivals;
	return ring ? receive_from_ring(role, ring) : receive_from_queue(role);
}
