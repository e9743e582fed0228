// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The value of the experimental TLV by which a headend asks its path's egress to keep one copy of each
 * packet, and the egress answers. doc/duplication.rst has the format.
 */

#ifndef PSID_WIRE_MERGE_TAG_H
#define PSID_WIRE_MERGE_TAG_H

#include "pathd_psid/wire/tlv.h"

enum merge_status {
	MERGE_NO_STATUS,
	MERGE_ASKED,
	MERGE_CONFIRMED,
	MERGE_NOT_CONFIGURED,
	MERGE_NOT_HEADEND,
	MERGE_LINK_POPS_VIA_LO,
	MERGE_TABLE_IS_FULL,

	/* This is never sent. The egress has confirmed the PSID, and has ignored the TLV. */
	MERGE_UNSUPPORTED,
};

/* A headend sends copies for this long after it has sent a request that was confirmed. */
#define MERGE_LAPSE_SECONDS 30U

void merge_tag_write(struct writer *writer, enum merge_status status);

/* Returns MERGE_NO_STATUS if the value is malformed, or is that of another experiment. */
enum merge_status merge_tag_read(struct reader value);

/* Returns NULL for MERGE_CONFIRMED, and else why the headend sends no copies, and the fix. */
const char *merge_status_text(enum merge_status status);

#endif
