// SPDX-License-Identifier: GPL-2.0-or-later
/* STAMP's test packets in unauthenticated mode (RFC 8762 4), and their TLVs (RFC 8972 4). */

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

/* What a reflector has counted under the PSID on which a test packet came. */
struct stamp_count {
	uint32_t received;
	/*
	 * The epoch changes whenever the counter is cleared, or may have missed packets. Each reflector
	 * draws its ID when it starts. The count alone cannot show either, so the two have a TLV of an
	 * experimental type, which other makers' reflectors return unread.
	 */
	bool has_epoch;
	uint32_t epoch;
	uint32_t reflector_id;
};

#define STAMP_TEST_SIZE (STAMP_BASE_SIZE + 16 + 16)

/* Writes a test packet with a Direct Measurement TLV and the epoch's. */
void stamp_write_test(struct writer *writer, const struct stamp_start *start, uint32_t sent);

/* Returns false if the packet is too short even for TWAMP Light. Leaves the reader at its TLVs. */
bool stamp_read_test(struct reader *reader, struct stamp_start *start);

#define STAMP_TLVS_SEARCHED 4

/* Returns whether a Direct Measurement TLV is among that many, as the eBPF programs judge it. */
bool stamp_measures_loss(const uint8_t *payload, size_t length);

/* "now" is this router's time, in NTP's format. */
bool stamp_is_reflection(const uint8_t *payload, size_t length, uint64_t now);

/* Returns the test packet's own size if a reflection fits in it, and else that of a base packet. */
size_t stamp_reflection_size(size_t test_size);

/* Writes a base packet and the TLVs. "count" is NULL if there is none to give. */
void stamp_write_reflection(struct writer *writer, const struct stamp_reflection *reflection,
			    struct reader tlvs, const struct stamp_count *count);

/* Returns false if the packet lacks one of its timestamps. Leaves the reader at its TLVs. */
bool stamp_read_reflection(struct reader *reader, struct stamp_reflection *reflection);

/* Returns false unless the reflector has filled in a Direct Measurement TLV that has this count. */
bool stamp_read_count(struct reader tlvs, uint32_t sent, struct stamp_count *count);

/* Returns the time that the packet spent in the reflector, which is negative if its clock stepped. */
int64_t stamp_residence_usec(const struct stamp_reflection *reflection);

/* Returns the least estimate that is no smaller than this error (RFC 4656 4.1.2). */
uint16_t stamp_error_estimate(bool is_synchronised, uint32_t error_usec);

#endif
