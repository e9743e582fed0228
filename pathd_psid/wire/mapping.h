// SPDX-License-Identifier: GPL-2.0-or-later
/* Traceroute's TLVs: the two forms of a downstream mapping, and Interface and Label Stack. */

#ifndef PSID_WIRE_MAPPING_H
#define PSID_WIRE_MAPPING_H

#include "pathd_psid/wire/fec_changes.h"
#include "pathd_psid/wire/labels.h"
#include "pathd_psid/wire/multipath.h"
#include "pathd_psid/wire/tlv.h"

/* DS flag I: the reply should say on which interface, and under which labels, the request came. */
#define MAPPING_WANTS_ARRIVAL 0x02
/* DS flag N: the question is about traffic that is not IP. */
#define MAPPING_NOT_IP 0x01

/* A mapping has room for the labels that a route pushes on top of those that a packet brought. */
#define MAPPING_LABELS_MAX (MPLS_MAX_LABELS + LABEL_STACK_MAX)

struct interface_id {
	/* This is an address of the router, or the address of the interface itself. */
	struct ipaddr address;
	/*
	 * This has the family of "address". If the interface is unnumbered, this is IPADDR_NONE and
	 * "index" identifies it.
	 */
	struct ipaddr interface;
	uint32_t index;
};

struct mapping_label {
	mpls_label_t label;
	uint8_t protocol;
};

/* A mapping describes one next hop of a router (RFC 8029 3.4). */
struct mapping {
	/* It is a Downstream Mapping (RFC 4379 3.3), which has no codes and no sub-TLVs. */
	bool is_old;
	uint16_t mtu;
	uint8_t flags;
	struct interface_id downstream;
	uint8_t return_code;
	uint8_t return_subcode;
	/*
	 * The top label is first, and implicit null is listed as label 3. A count of zero means
	 * that there is no Label Stack sub-TLV.
	 */
	uint8_t label_count;
	struct mapping_label labels[MAPPING_LABELS_MAX];
	struct multipath multipath;
	/* Decoding sets this, for fec_changes_decode(). */
	struct reader sub_tlvs;
};

/* Adds a label at the bottom, if there is room. */
static inline void mapping_add_label(struct mapping *mapping, mpls_label_t label, uint8_t protocol)
{
	if (mapping->label_count < MAPPING_LABELS_MAX)
		mapping->labels[mapping->label_count++] = (struct mapping_label){ label, protocol };
}

/* A sender that does not know its neighbour's address names 127.0.0.1 or ::1 as downstream. */
struct interface_id interface_id_unknown(int family);
bool interface_id_is_unknown(const struct interface_id *id);

/* A sender that knows neither the next interface nor its labels names 224.0.0.2 or ff02::2. */
struct interface_id interface_id_all_routers(int family);
bool interface_id_is_all_routers(const struct interface_id *id);

static inline bool tlv_is_mapping(const struct tlv *tlv)
{
	return tlv->type == TLV_MAPPING || tlv->type == TLV_OLD_MAPPING;
}

/* Decodes either form. The mapping's readers point into the TLV. */
enum decode_status mapping_decode(const struct tlv *tlv, struct mapping *mapping);

/* Returns the mapping's labels as they are on the wire, which is without implicit nulls. */
struct label_stack mapping_real_labels(const struct mapping *mapping);

/* Returns whether the router pops the label that it switches, which implicit null on top says. */
static inline bool mapping_pops(const struct mapping *mapping)
{
	return mapping->label_count && mapping->labels[0].label == MPLS_LABEL_IMPLICIT_NULL;
}

/* Each writes a whole TLV. "changes" may be NULL, and the old form has no room for them. */
void mapping_write(struct writer *writer, const struct mapping *mapping,
		   const struct fec_changes *changes);
void interface_and_labels_write(struct writer *writer, const struct interface_id *id,
				const struct label_stack *labels);

#endif
