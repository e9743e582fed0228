// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/lease_tag.h"

void lease_tag_write(struct writer *writer, const struct lease_terms *terms,
		     const struct path_identity *path)
{
	size_t start = tlv_begin(writer, TLV_LEASE);

	write_u32(writer, EXPERIMENT_MARK);
	write_u8(writer, terms->status);
	write_zeros(writer, 3);
	write_u32(writer, terms->label);
	write_u32(writer, terms->cookie);
	write_u32(writer, terms->seconds);
	if (path)
		fec_write(writer, &(struct fec){ fec_type_of_path(path), .path = *path });
	tlv_end(writer, start);
}

static bool read_candidate_path(struct reader *value, struct path_identity *path)
{
	struct tlv tlv;
	struct fec fec;

	if (!tlv_next(value, &tlv) || fec_decode(&tlv, &fec) != DECODE_OK || !fec_is_psid(fec.type))
		return false;
	*path = fec.path;
	path->protocol_origin = protocol_origin_from_wire(path->protocol_origin);
	return path->scope == SCOPE_CANDIDATE_PATH && path->protocol_origin != ORIGIN_ANY;
}

/* What follows the known fields is ignored, so that a later release can add some. */
bool lease_tag_read(struct reader value, bool is_request, struct lease_tag *tag)
{
	struct lease_terms *terms = &tag->terms;

	if (read_u32(&value) != EXPERIMENT_MARK)
		return false;
	terms->status = read_u8(&value);
	read_skip(&value, 3);
	terms->label = read_u32(&value);
	terms->cookie = read_u32(&value);
	terms->seconds = read_u32(&value);
	if (value.failed || terms->label > MPLS_LABEL_MAX ||
	    (terms->label && terms->label <= MPLS_LABEL_RESERVED_MAX))
		return false;
	if (is_request)
		return read_candidate_path(&value, &tag->path);
	return terms->status != LEASE_NO_STATUS && terms->status <= LEASE_SHARE_IS_USED &&
	       (terms->status != LEASE_GRANTED || terms->label);
}
