// SPDX-License-Identifier: GPL-2.0-or-later
/* Traceroute's TLVs: Downstream Detailed Mapping, and Interface and Label Stack. */

#ifndef PSID_WIRE_MAPPING_H
#define PSID_WIRE_MAPPING_H

#include "pathd_psid/wire/labels.h"
#include "pathd_psid/wire/tlv.h"

/* DS flag I: the reply should say on which interface, and under which labels, the request came. */
#define MAPPING_WANTS_ARRIVAL 0x02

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

/* A Downstream Detailed Mapping, which describes one next hop of a router (RFC 8029 3.4). */
struct mapping {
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
};

/* A sender that does not know its neighbour's address names 127.0.0.1 or ::1 as downstream. */
struct interface_id interface_id_unknown(int family);
bool interface_id_is_unknown(const struct interface_id *id);

/* A sender that knows neither the next interface nor its labels names 224.0.0.2 or ff02::2. */
struct interface_id interface_id_all_routers(int family);
bool interface_id_is_all_routers(const struct interface_id *id);

/* Multipath and FEC Stack Change sub-TLVs are passed over. */
enum decode_status mapping_decode(struct reader value, struct mapping *mapping);

/* Each writes a whole TLV. */
void mapping_write(struct writer *writer, const struct mapping *mapping);
void interface_and_labels_write(struct writer *writer, const struct interface_id *id,
				const struct label_stack *labels);

#endif
