// SPDX-License-Identifier: GPL-2.0-or-later
/* A UDP datagram in IPv4 or IPv6, under any number of labels. */

#ifndef PSID_WIRE_PACKET_H
#define PSID_WIRE_PACKET_H

#include "lib/ipaddr.h"

#include "pathd_psid/wire/labels.h"

#define LSP_PING_PORT 3503

/* The largest IP packet that we send or answer: a jumbo frame. */
#define PACKET_IP_MAX 9216
#define PACKET_MAX    (PACKET_IP_MAX + LABEL_STACK_MAX * MPLS_LABEL_SIZE)

#define MPLS_LABEL_SIZE 4

struct udp_packet {
	struct label_stack labels;
	struct ipaddr source;
	struct ipaddr destination;
	uint16_t source_port;
	uint16_t destination_port;
	uint8_t ttl;
	uint8_t tos;
	/* Decoding sets this. It is UDP, unless an IPv6 extension header comes first. */
	uint8_t first_protocol;
	const uint8_t *payload;
	size_t payload_length;
};

enum packet_status {
	PACKET_OK,
	PACKET_MALFORMED,
	PACKET_FRAGMENT,
	PACKET_BAD_CHECKSUM,
	PACKET_TOO_LARGE,
};

/* The bytes of a received packet, after its link-layer header. */
struct frame {
	const uint8_t *bytes;
	size_t length;
	bool labelled;
	/* The packet never left this host, so the kernel has not filled in its UDP checksum. */
	bool checksum_unfinished;
};

/* The packet's payload points into the frame. */
enum packet_status packet_decode(const struct frame *frame, struct udp_packet *packet);

/* Returns the length written, or 0 if it does not fit. */
size_t packet_encode(const struct udp_packet *packet, uint8_t *bytes, size_t size);

/* Returns the size of the IP and UDP headers that packet_encode() writes. */
size_t packet_header_size(int family);

/* Returns the class selector (RFC 2474 4.2.2) that keeps a traffic class once the labels are gone. */
static inline uint8_t tos_of_traffic_class(uint8_t traffic_class)
{
	return traffic_class << 5;
}

static inline uint8_t traffic_class_of_tos(uint8_t tos)
{
	return tos >> 5;
}

/* Returns whether a request may have this destination address (RFC 8029 4.3, RFC 9570 4). */
bool is_echo_destination(const struct ipaddr *address);

/* Returns false for a multicast, broadcast, loopback, unspecified or IPv4-mapped address. */
bool is_unicast_source(const struct ipaddr *address);

#endif
