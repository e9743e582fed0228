// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/merge_tag.h"

void merge_tag_write(struct writer *writer, enum merge_status status)
{
	size_t start = tlv_begin(writer, TLV_MERGE);

	write_u32(writer, EXPERIMENT_MARK);
	write_u8(writer, status);
	write_zeros(writer, 3);
	tlv_end(writer, start);
}

/* What follows the known fields is ignored, so that a later release can add some. */
enum merge_status merge_tag_read(struct reader value)
{
	bool is_ours = read_u32(&value) == EXPERIMENT_MARK;
	uint8_t status = read_u8(&value);

	read_skip(&value, 3);
	return is_ours && !value.failed && status < MERGE_UNSUPPORTED ? status : MERGE_NO_STATUS;
}

const char *merge_status_text(enum merge_status status)
{
	static const char *const texts[] = {
		[MERGE_NO_STATUS] = "the egress has not yet confirmed that it merges the copies",
		[MERGE_NOT_CONFIGURED] =
			"the egress would deliver both copies; add \"path-segment merge-duplicates\" there",
		[MERGE_NOT_HEADEND] =
			"the egress merges only for the headend that the PSID is bound to; make \"path-segment headend\" an address of this router",
		[MERGE_LINK_POPS_VIA_LO] =
			"the egress cannot merge on the link by which the path arrives; see its \"show sr-te path-segment forwarding\"",
		[MERGE_TABLE_IS_FULL] =
			"the egress merges 16384 other PSIDs, which is the limit; remove \"duplicate\" from some policies",
		[MERGE_UNSUPPORTED] =
			"the egress does not know how to merge copies; it needs release 3.0.0 of this module or a later one",
	};

	return texts[status == MERGE_ASKED ? MERGE_UNSUPPORTED : status];
}
