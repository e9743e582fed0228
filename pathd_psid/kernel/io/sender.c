// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <net/ethernet.h>
#include <linux/if_packet.h>

#include "lib/sockunion.h"

#include "pathd_psid/kernel/io/receiver.h"
#include "pathd_psid/kernel/io/sender.h"

#define CONTROL_SIZE (CMSG_SPACE(sizeof(struct in6_pktinfo)) + CMSG_SPACE(sizeof(int)))

static struct reply_queue {
	size_t count;
	struct mmsghdr messages[RECEIVE_BATCH];
	struct envelope {
		union sockunion to;
		struct iovec vector;
		_Alignas(struct cmsghdr) uint8_t control[CONTROL_SIZE];
	} envelopes[RECEIVE_BATCH];
} queue_ipv4, queue_ipv6;

bool send_to_neighbour(const struct udp_packet *packet, const struct neighbour *neighbour)
{
	uint16_t unlabelled = IS_IPADDR_V4(&packet->source) ? ETH_P_IP : ETH_P_IPV6;
	/* The kernel wants room for an address of the link's own size, which may exceed sll_addr. */
	union {
		struct sockaddr_ll link;
		struct sockaddr_storage room;
	} to = { .room = {} };
	uint8_t bytes[PACKET_MAX];
	size_t length = packet_encode(packet, bytes, sizeof(bytes));

	to.link.sll_family = AF_PACKET;
	to.link.sll_protocol = htons(packet->labels.count ? ETH_P_MPLS_UC : unlabelled);
	to.link.sll_ifindex = neighbour->ifindex;
	to.link.sll_halen = neighbour->link_address.size;
	memcpy(to.link.sll_addr, neighbour->link_address.octets, sizeof(to.link.sll_addr));
	errno = EMSGSIZE;
	return length && sendto(socket_fd(DIVERTED_MPLS), bytes, length, 0,
				(const struct sockaddr *)&to, sizeof(to)) >= 0;
}

bool send_labelled(const struct udp_packet *packet)
{
	static const struct neighbour loopback = { LOOPBACK_IFINDEX,
						   .link_address.size = ETH_ALEN };

	return send_to_neighbour(packet, &loopback);
}

static void add_control(struct msghdr *message, int level, int type, const void *value, size_t size)
{
	struct cmsghdr *item = (void *)((uint8_t *)message->msg_control + message->msg_controllen);

	*item = (struct cmsghdr){ .cmsg_len = CMSG_LEN(size),
				  .cmsg_level = level,
				  .cmsg_type = type };
	memcpy(CMSG_DATA(item), value, size);
	message->msg_controllen += CMSG_SPACE(size);
}

static void address_ipv4(const struct udp_packet *reply, struct msghdr *message)
{
	struct in_pktinfo from = { .ipi_spec_dst = reply->source.ipaddr_v4 };
	int tos = reply->tos;

	*(struct sockaddr_in *)message->msg_name = (struct sockaddr_in){
		.sin_family = AF_INET,
		.sin_port = htons(reply->destination_port),
		.sin_addr = reply->destination.ipaddr_v4,
	};
	if (IS_IPADDR_V4(&reply->source))
		add_control(message, IPPROTO_IP, IP_PKTINFO, &from, sizeof(from));
	if (tos)
		add_control(message, IPPROTO_IP, IP_TOS, &tos, sizeof(tos));
}

static void address_ipv6(const struct udp_packet *reply, ifindex_t ifindex, struct msghdr *message)
{
	struct in6_pktinfo from = { .ipi6_addr = reply->source.ipaddr_v6 };
	int traffic_class = reply->tos;

	*(struct sockaddr_in6 *)message->msg_name = (struct sockaddr_in6){
		.sin6_family = AF_INET6,
		.sin6_port = htons(reply->destination_port),
		.sin6_addr = reply->destination.ipaddr_v6,
		.sin6_scope_id = IN6_IS_ADDR_LINKLOCAL(&reply->destination.ipaddr_v6) ? ifindex : 0,
	};
	if (IS_IPADDR_V6(&reply->source))
		add_control(message, IPPROTO_IPV6, IPV6_PKTINFO, &from, sizeof(from));
	if (traffic_class)
		add_control(message, IPPROTO_IPV6, IPV6_TCLASS, &traffic_class,
			    sizeof(traffic_class));
}

static void address_datagram(const struct udp_packet *packet, ifindex_t ifindex,
			     struct envelope *envelope, struct msghdr *message)
{
	envelope->vector = (struct iovec){ (void *)packet->payload, packet->payload_length };
	*message = (struct msghdr){
		.msg_name = &envelope->to,
		.msg_namelen = sizeof(envelope->to.sin6),
		.msg_iov = &envelope->vector,
		.msg_iovlen = 1,
		.msg_control = envelope->control,
	};
	if (IS_IPADDR_V4(&packet->destination))
		address_ipv4(packet, message);
	else
		address_ipv6(packet, ifindex, message);
}

bool send_reflection(enum socket_role ipv4_role, const struct udp_packet *reflection,
		     ifindex_t ifindex)
{
	enum socket_role role = role_for(ipv4_role, &reflection->destination);
	struct envelope envelope = {};
	struct msghdr message;

	address_datagram(reflection, ifindex, &envelope, &message);
	return sendmsg(socket_fd(role), &message, 0) >= 0;
}

void send_reply_later(const struct udp_packet *reply, ifindex_t ifindex)
{
	struct reply_queue *queue = IS_IPADDR_V4(&reply->destination) ? &queue_ipv4 : &queue_ipv6;

	address_datagram(reply, ifindex, &queue->envelopes[queue->count],
			 &queue->messages[queue->count].msg_hdr);
	queue->count++;
}

static size_t flush(struct reply_queue *queue, enum socket_role role)
{
	size_t failed = 0;

	/*
	 * sendmmsg() stops at a reply that it cannot send, for example for lack of a route. That
	 * reply is skipped, so that the others still go out.
	 */
	for (size_t done = 0; done < queue->count;) {
		int sent = sendmmsg(socket_fd(role), &queue->messages[done], queue->count - done,
				    0);

		failed += sent <= 0;
		done += sent <= 0 ? 1 : sent;
	}
	queue->count = 0;
	return failed;
}

size_t send_queued_replies(void)
{
	return flush(&queue_ipv4, RESPONDER_IPV4) + flush(&queue_ipv6, RESPONDER_IPV6);
}
