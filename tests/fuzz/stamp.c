// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Any bytes as a STAMP test packet, and then as the reflection of a real one. A reflection must
 * have its test packet's size unless that is too short to hold one, and must get no answer itself.
 */

#include <zebra.h>

#include "pathd_psid/stamp/loopback.h"
#include "tests/fuzz/seeds.h"
#include "tests/unit/stamp_rig.h"

/* A reflection has its test packet's sequence number and timestamp here. */
#define AT_SENDER_FIELDS   24
#define SENDER_FIELDS_SIZE 12

int LLVMFuzzerInitialize(int *argc, char ***argv)
{
	stamp_rig_marks = true;
	fuzz_seed_text("00000007 ed003780 80000000 8001 1234 *28  80 01 0004 *4  80 c8 0001 ab");
	fuzz_seed_text("*44  00 05 000c *4 000001af *4  00 f7 000c 50534944 00000009 00000007");
	fuzz_seed_text(
		"*44  80 09 0004 c0000204  80 0a 0014 80 02 0004 c0000201 80 03 0008 03e810ff 000111ff");
	fuzz_seed_text("*44  80 0a 0008 80 01 0004 00000001  00 f8 0024 50534944 02 07 0000 *28");
	fuzz_seed_text("*44  80 05 000c *12  80 f7 000c *12  80 f9 0008 50534944 00000007");
	fuzz_seed_text(
		"*44  00 05 000c *12  00 f7 000c 50534944 *4 00000007  00 f6 000c 50534944 80000000 *4");
	return 0;
}

/* The copy has no spare byte, so the sanitizer sees any read beyond it. */
static uint8_t *replace_payload(struct stamp_outbox *outbox, const uint8_t *data, size_t size)
{
	uint8_t *copy = memcpy(malloc(size), data, size);

	outbox->arrival.packet.payload = copy;
	outbox->arrival.packet.payload_length = size;
	return copy;
}

static void try_as_test_packet(const uint8_t *data, size_t size)
{
	struct probe_reply looped;
	uint8_t *copy;

	stamp_rig_tick();
	copy = replace_payload(&stamp_rig.test, data, size);
	if (loopback_read(&stamp_rig.test.arrival, &looped))
		stamp_sender_receive_looped(stamp_rig.sender, &looped);
	stamp_rig_deliver_test(1);
	free(copy);
	if (!stamp_rig.reflection.count)
		return;

	assert(address_is(stamp_rig.reflection.arrival.packet.destination, "192.0.2.1"));
	assert(stamp_rig.reflection.arrival.packet.payload_length == (size < 41 ? 44 : size));
	assert(!memcmp(stamp_rig.reflection.payload + AT_SENDER_FIELDS, data, SENDER_FIELDS_SIZE));
	copy = replace_payload(&stamp_rig.test, stamp_rig.reflection.payload,
			       MAX(size, (size_t)41));
	stamp_rig_deliver_test(1);
	free(copy);
	assert(stamp_rig.reflection.count == 1);
}

static void try_as_reflection(const uint8_t *data, size_t size)
{
	struct traffic_totals totals;
	uint8_t *copy;

	stamp_rig_tick();
	stamp_rig_deliver_test(1);
	copy = replace_payload(&stamp_rig.reflection, data, size);
	if (size >= AT_SENDER_FIELDS + SENDER_FIELDS_SIZE)
		memcpy(copy + AT_SENDER_FIELDS, stamp_rig.test.payload, SENDER_FIELDS_SIZE);
	stamp_rig_deliver_reflection(1);
	free(copy);

	/* No traffic was sent, whatever the reflector claims. */
	loss_estimator_totals(&stamp_rig.estimator, &totals);
	assert(!totals.lost && !totals.delivered);
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	if (!size)
		return 0;
	stamp_rig_start(NULL);
	stamp_rig.estimator.marking.wait_usec = 1;
	if (size % 2)
		allow_list_add(&stamp_rig.allowed, &(struct prefix){ .family = AF_INET });
	try_as_test_packet(data, size);
	try_as_reflection(data, size);
	try_as_reflection(data + size / 2, size - size / 2);
	return stamp_rig_stop(NULL);
}
