// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/fec_changes.h"

enum operation {
	OPERATION_PUSH = 1,
	OPERATION_POP = 2,
};

enum peer_type {
	PEER_UNSPECIFIED,
	PEER_IPV4,
	PEER_IPV6,
};

static bool add_change(struct reader value, struct fec_changes *changes)
{
	uint8_t operation = read_u8(&value);
	uint8_t peer = read_u8(&value);
	uint8_t fec_length = read_u8(&value);
	struct tlv fec;

	read_skip(&value, 1);
	if (peer != PEER_UNSPECIFIED)
		read_address(&value, peer == PEER_IPV4 ? AF_INET : AF_INET6);
	if (value.failed || peer > PEER_IPV6 || fec_length > value.left)
		return false;

	if (operation == OPERATION_POP)
		return !changes->push_count && changes->pop_count++ < LABEL_STACK_MAX;

	/* The RFC does not say if the FEC's length counts its header, so the FEC's own is used. */
	if (operation != OPERATION_PUSH || changes->push_count == LABEL_STACK_MAX ||
	    !tlv_next(&value, &fec))
		return false;
	return fec_decode_any(&fec, &changes->pushed[changes->push_count++]);
}

bool fec_changes_decode(struct reader sub_tlvs, struct fec_changes *changes)
{
	struct tlv tlv;

	changes->pop_count = changes->push_count = 0;
	while (tlv_find(&sub_tlvs, SUB_TLV_FEC_STACK_CHANGE, &tlv)) {
		if (!add_change(tlv.value, changes)) {
			changes->pop_count = changes->push_count = 0;
			return false;
		}
	}
	return true;
}

static void write_change(struct writer *writer, enum operation operation, const struct fec *fec)
{
	size_t start = tlv_begin(writer, SUB_TLV_FEC_STACK_CHANGE);
	size_t fec_start;

	write_u8(writer, operation);
	write_u8(writer, PEER_UNSPECIFIED);
	write_u16(writer, 0);
	fec_start = writer->length;
	if (fec)
		fec_write(writer, fec);

	/* The FEC's length has one octet, and the next one is reserved. */
	write_u16_at(writer, fec_start - sizeof(uint16_t),
		     (writer->length - fec_start) << CHAR_BIT);
	tlv_end(writer, start);
}

/* A pop need not name its FEC, and Wireshark misreads whatever follows one that does. */
void fec_changes_write(struct writer *writer, const struct fec_changes *changes)
{
	for (size_t i = 0; i < changes->pop_count; i++)
		write_change(writer, OPERATION_POP, NULL);
	for (size_t i = 0; i < changes->push_count; i++)
		write_change(writer, OPERATION_PUSH, &changes->pushed[i]);
}
