// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "tests/unit/exchange.h"

/* 2026-01-01 00:00:00 UTC */
#define NEW_YEAR 1767225600

struct arrival arrival;
struct responder_result response;

int exchange_start(void **state)
{
	arrival = (struct arrival){
		.packet = { .source_port = 49152,
			    .destination_port = LSP_PING_PORT,
			    .ttl = 1,
			    .first_protocol = IPPROTO_UDP },
		.ifindex = LINK_IN,
		.time.wall = { NEW_YEAR, 750000000 },
	};
	send_from("192.0.2.1");
	return fake_egress_start(state);
}

void send_from(const char *source)
{
	arrival.packet.source = address_from(source);
	arrival.packet.destination = address_from(strchr(source, ':') ? "::1" : "127.0.0.1");
}

void ask_octets(const char *labels, const struct octets *message)
{
	/* Of its exact size, so that the sanitizer sees any read past its end. */
	uint8_t *payload = XMALLOC(MTYPE_TMP, message->length);

	arrival.packet.labels = stack_from(labels);
	arrival.packet.payload = memcpy(payload, message->bytes, message->length);
	arrival.packet.payload_length = message->length;
	arrival.time.usec += USEC_PER_SEC;
	fake_egress_receive(&arrival, &response);
	XFREE(MTYPE_TMP, payload);
}

void ask(const char *labels, const char *message)
{
	ask_octets(labels, octets(message));
}
