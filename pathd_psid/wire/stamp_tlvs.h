// SPDX-License-Identifier: GPL-2.0-or-later
/* The TLVs that follow a STAMP base packet (RFC 8972 4, RFC 9503). */

#ifndef PSID_WIRE_STAMP_TLVS_H
#define PSID_WIRE_STAMP_TLVS_H

#include "pathd_psid/wire/labels.h"
#include "pathd_psid/wire/stamp.h"
#include "pathd_psid/wire/ways_tag.h"

/* What a reflector has counted under the PSID on which a test packet came. */
struct stamp_count {
	uint32_t received;
	/*
	 * The epoch changes whenever the counter is cleared, or may have missed packets. Each
	 * reflector draws its ID when it starts. The count alone cannot show either, so the two
	 * have a TLV of an experimental type, which other makers' reflectors return unread.
	 */
	bool has_epoch;
	uint32_t epoch;
	uint32_t reflector_id;
	/* So many of the received packets were marked (see marking.h). This has a TLV of its own too. */
	bool has_marked;
	uint32_t marked;
	bool test_was_marked;
};

/* Every test packet of ours starts its TLVs with these: a Direct Measurement TLV and the epoch's. */
void stamp_write_counts(struct writer *writer, uint32_t sent);

/* A looped packet has this right after the counts, where the eBPF programs look for it. */
void stamp_write_loop(struct writer *writer, uint32_t handle);

void stamp_write_return_path(struct writer *writer, const struct label_stack *labels);
void stamp_write_ways(struct writer *writer, const struct ways_tag *tag);
/* Asks for the count of marked packets. */
void stamp_write_marks(struct writer *writer);

/* Pads the packet with zeros to at least this size. */
void stamp_write_padding(struct writer *writer, size_t size);

/* This is the size of a test packet with all of the above but padding. */
#define STAMP_TEST_SIZE_MAX \
	(STAMP_BASE_SIZE + 3 * 16 + 12 + 8 + 4 * MPLS_MAX_LABELS + 4 + WAYS_TAG_SIZE)

#define STAMP_TLVS_SEARCHED 4

/* Returns whether a Direct Measurement TLV is among that many, as the eBPF programs judge it. */
bool stamp_measures_loss(const uint8_t *payload, size_t length);

/* How a test packet asks to be reflected. */
struct stamp_request {
	/* This is IPADDR_NONE without a Destination Node Address TLV. */
	struct ipaddr node;
	enum {
		RETURN_AS_USUAL,
		RETURN_NOTHING,
		RETURN_BY_SAME_LINK,
		RETURN_BY_LABELS,
		/* The Return Path TLV has a sub-TLV that is not supported, or is malformed. */
		RETURN_UNSUPPORTED,
	} way;
	struct label_stack labels;
	/* This is IPADDR_NONE without a Return Address sub-TLV. */
	struct ipaddr return_address;
	bool has_ways;
	struct ways_tag ways;
	bool wants_marked;
};

void stamp_read_request(struct reader tlvs, struct stamp_request *request);

/* What a reflector has made of the TLVs. It leaves the others flagged as unrecognised. */
struct stamp_response {
	/* Each of these two may be NULL. */
	const struct stamp_count *count;
	const struct ways_tag *ways;
	/* This is zero to leave the epoch's TLV unread, which needs "count" to be NULL. */
	uint32_t reflector_id;
	bool is_node;
	bool takes_return_path;
};

/* Returns what ways_tag_write() does, or NULL if no tag was written. */
uint8_t *stamp_reflect_tlvs(struct writer *writer, struct reader tlvs,
			    const struct stamp_response *response);

/* What the TLVs of a reflection say. */
struct stamp_findings {
	/* The reflector has filled in a Direct Measurement TLV that has the sender's count. */
	bool has_count;
	struct stamp_count count;
	bool took_return_path;
};

struct stamp_findings stamp_read_findings(struct reader tlvs, uint32_t sent);

/* Returns false unless the reflector has filled in a tag. */
bool stamp_read_ways(struct reader tlvs, struct ways_tag *tag);

/* Returns false unless the TLVs are those of a looped packet. */
bool stamp_read_loop(struct reader tlvs, uint32_t *handle);

#endif
