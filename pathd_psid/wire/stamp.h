// SPDX-License-Identifier: GPL-2.0-or-later
/* STAMP's test packets in unauthenticated mode (RFC 8762 4). stamp_tlvs.h has what follows them. */

#ifndef PSID_WIRE_STAMP_H
#define PSID_WIRE_STAMP_H

#include "pathd_psid/wire/timestamp.h"

#define STAMP_DEFAULT_PORT 862
#define STAMP_BASE_SIZE	   44

/* These are the sizes of TWAMP Light's two packets without padding (RFC 5357 4.1.2, 4.2.1). */
#define TWAMP_TEST_SIZE	      14
#define TWAMP_REFLECTION_SIZE 41

/* These bits of an Error Estimate say that the clock is synchronised, and that its format is PTP's. */
#define STAMP_SYNCHRONISED 0x8000
#define STAMP_PTP_FORMAT   0x4000

/* Both kinds of packet start with these fields. */
struct stamp_start {
	uint32_t sequence;
	uint64_t timestamp;
	uint16_t error_estimate;
	uint16_t session_id;
};

struct stamp_reflection {
	struct stamp_start start;
	uint64_t received;
	/* These are copies from the test packet. Its session ID is in "start". */
	struct stamp_start sender;
	uint8_t sender_ttl;
};

void stamp_write_test(struct writer *writer, const struct stamp_start *start);
void stamp_write_reflection(struct writer *writer, const struct stamp_reflection *reflection);

/* Returns false if the packet is too short even for TWAMP Light. Leaves the reader at its TLVs. */
bool stamp_read_test(struct reader *reader, struct stamp_start *start);

/* "now" is this router's time, in NTP's format. */
bool stamp_is_reflection(const uint8_t *payload, size_t length, uint64_t now);

/* Returns the test packet's own size if a reflection fits in it, and else that of a base packet. */
size_t stamp_reflection_size(size_t test_size);

/* Returns false if the packet lacks one of its timestamps. Leaves the reader at its TLVs. */
bool stamp_read_reflection(struct reader *reader, struct stamp_reflection *reflection);

/* Returns the time that the packet spent in the reflector, which is negative if its clock stepped. */
int64_t stamp_residence_usec(const struct stamp_reflection *reflection);

/* Returns the least estimate that is no smaller than this error (RFC 4656 4.1.2). */
uint16_t stamp_error_estimate(bool is_synchronised, uint32_t error_usec);

#endif
