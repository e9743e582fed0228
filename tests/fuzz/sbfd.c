// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Any bytes as an S-BFD probe, and as the answer to one. An answer is never longer than its probe,
 * and must get no answer itself.
 */

#include <zebra.h>

#include "pathd_psid/sbfd/initiator.h"
#include "pathd_psid/sbfd/reflector.h"
#include "tests/fuzz/seeds.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

#define DISCRIMINATOR 0xc0000204

/* RFC 5880 4.1 */
#define AT_FLAGS	      1
#define AT_MY_DISCRIMINATOR   4
#define AT_YOUR_DISCRIMINATOR 8

static struct reflector reflector;
static struct arrival arrival;

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	fake_egress_start(NULL);
	fake_egress_publish();
	reflector = (struct reflector){ &egress.router, responder_allow_list(egress.responder) };
	reply_limit_init(&reflector.limit, 1);
	arrival = (struct arrival){
		.packet = { stack_from("16004"), address_from("192.0.2.1"),
			    address_from("127.0.0.1"), .destination_port = SBFD_PORT },
		.ifindex = LINK_IN,
	};

	fuzz_seed_text("28 e2 03 18 00000007 c0000204 000186a0 *8");
	fuzz_seed_text("25 c0 03 18 c0000204 81234567 000186a0 0000c350 *4");
	return 0;
}

static const struct arrival *arriving(const uint8_t *data, size_t size, uint16_t source_port)
{
	arrival.time.usec += USEC_PER_SEC;
	arrival.packet.source_port = source_port;
	arrival.packet.payload = data;
	arrival.packet.payload_length = size;
	return &arrival;
}

static void try_as_probe(const uint8_t *data, size_t size)
{
	struct reflection reflection;
	static uint8_t answer[BFD_CONTROL_SIZE];

	if (!sbfd_reflect(&reflector, DISCRIMINATOR, arriving(data, size, 49152), &reflection))
		return;
	assert(reflection.packet.payload_length == sizeof(answer) && size >= sizeof(answer));
	memcpy(answer, reflection.packet.payload, sizeof(answer));
	assert(!memcmp(data + AT_YOUR_DISCRIMINATOR, "\xc0\x00\x02\x04", 4));
	assert(!memcmp(answer + AT_YOUR_DISCRIMINATOR, data + AT_MY_DISCRIMINATOR, 4));
	assert(!sbfd_reflect(&reflector, DISCRIMINATOR, arriving(answer, sizeof(answer), 49152),
			     &reflection));
}

static void try_as_answer(const uint8_t *data, size_t size)
{
	struct bfd_control answer;
	struct probe_reply reply;
	struct sbfd_peer peer = {};

	if (!sbfd_read_answer(arriving(data, size, SBFD_PORT), &answer, &reply))
		return;
	assert(size >= BFD_CONTROL_SIZE && !(data[AT_FLAGS] & BFD_DEMAND));
	sbfd_peer_note(&peer, &answer);
	assert(sbfd_interval_msec(&peer, 10) >= 10 && sbfd_interval_msec(&peer, 10) <= 10000);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	try_as_probe(data, size);
	try_as_answer(data, size);
	return 0;
}
