// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * How the path that a packet names differs from the path that is bound to its PSID. The record is
 * kept small, and is put into words only when it is shown.
 */

#ifndef PSID_ROUTER_MISMATCH_H
#define PSID_ROUTER_MISMATCH_H

#include "pathd_psid/wire/fec.h"

/* The fields of a path's identity, in the order in which they are compared. */
enum path_field {
	FIELD_NONE,
	FIELD_SCOPE,
	FIELD_FAMILY,
	FIELD_HEADEND,
	FIELD_COLOR,
	FIELD_ENDPOINT,
	FIELD_PROTOCOL_ORIGIN,
	FIELD_ORIGINATOR,
	FIELD_DISCRIMINATOR,
	FIELD_SEGMENT_LIST_ID,
};

/* A field's value is a number or an address. An originator has both: its ASN and its address. */
struct field_value {
	uint32_t number;
	struct in6_addr address;
};

struct mismatch {
	struct field_value received;
	struct field_value expected;
	struct in6_addr from;
	uint32_t time;
	uint8_t from_family;
	uint8_t path_family;
	/* This is an enum path_field. FIELD_NONE means that no mismatch has been recorded. */
	uint8_t field;
};

#define MISMATCH_VALUE_SIZE 64

struct mismatch_report {
	/*
	 * "scope", "address-family", "headend", "color", "endpoint", "protocol-origin",
	 * "originator", "discriminator" or "segment-list-id"
	 */
	const char *field;
	char received[MISMATCH_VALUE_SIZE];
	char expected[MISMATCH_VALUE_SIZE];
	struct ipaddr from;
	time_t time;
};

/* Returns the first field in which the received path fails to match, or FIELD_NONE. */
enum path_field mismatch_find(const struct path_identity *received,
			      const struct path_identity *bound);

void mismatch_record(struct mismatch *mismatch, const struct path_identity *received,
		     const struct path_identity *bound, const struct ipaddr *from, time_t now);

/* Puts the mismatch into words. Returns false if no mismatch was recorded. */
bool mismatch_describe(const struct mismatch *mismatch, struct mismatch_report *report);

#endif
