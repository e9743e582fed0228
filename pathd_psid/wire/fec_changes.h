// SPDX-License-Identifier: GPL-2.0-or-later
/* FEC Stack Change sub-TLVs: which FECs end at a router, and which begin (RFC 8029 3.4.1.3). */

#ifndef PSID_WIRE_FEC_CHANGES_H
#define PSID_WIRE_FEC_CHANGES_H

#include "pathd_psid/wire/fec.h"

#define SUB_TLV_FEC_STACK_CHANGE 3

/* The pops come first, and then the pushes. */
struct fec_changes {
	uint8_t pop_count;
	uint8_t push_count;
	/* These are in the order of their pushing, so the last one ends up on top. */
	struct fec pushed[LABEL_STACK_MAX];
};

/*
 * Reads the changes among a mapping's sub-TLVs. If they are malformed, or a pop follows a push, it
 * returns false and gives no changes.
 */
bool fec_changes_decode(struct reader sub_tlvs, struct fec_changes *changes);

/* Writes one sub-TLV for each change, without a peer's address. */
void fec_changes_write(struct writer *writer, const struct fec_changes *changes);

#endif
