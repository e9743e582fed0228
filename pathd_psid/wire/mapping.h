// SPDX-License-Identifier: GPL-2.0-or-later
/* Traceroute's TLVs: Downstream Detailed Mapping, and Interface and Label Stack. */

#ifndef PSID_WIRE_MAPPING_H
#define PSID_WIRE_MAPPING_H

#include "pathd_psid/wire/labels.h"
#include "pathd_psid/wire/tlv.h"

/* DS flag I: the reply should say on which interface, and under which labels, the request came. */
#define MAPPING_WANTS_ARRIVAL 0x02

/* What a route can push, above what a packet can bring. */
#define MAPPING_LABELS_MAX (MPLS_MAX_LABELS + LABEL_STACK_MAX)

struct interface_id {
	/* The router's, or the interface's own. */
	struct ipaddr address;
	/* Of the same family. IPADDR_NONE: it is unnumbered, and "index" names it. */
	struct ipaddr interface;
	uint32_t index;
};

struct mapping_label {
	mpls_label_t label;
	uint8_t protocol;
};

/* RFC 8029 3.4 */
struct mapping {
	uint16_t mtu;
	uint8_t flags;
	struct interface_id downstream;
	uint8_t return_code;
	uint8_t return_subcode;
	/* Top first, with implicit null as 3. None: there is no Label Stack sub-TLV. */
	uint8_t label_count;
	struct mapping_label labels[MAPPING_LABELS_MAX];
};

/* The downstream of a sender that does not know its neighbour's address: 127.0.0.1 or ::1. */
struct interface_id interface_id_unknown(int family);
bool interface_id_is_unknown(const struct interface_id *id);

/* That of one that knows neither interface nor labels: 224.0.0.2 or ff02::2. */
struct interface_id interface_id_all_routers(int family);
bool interface_id_is_all_routers(const struct interface_id *id);

/* Multipath and FEC Stack Change sub-TLVs are passed over. */
enum decode_status mapping_decode(struct reader value, struct mapping *mapping);

/* Each writes a whole TLV. */
void mapping_write(struct writer *writer, const struct mapping *mapping);
void interface_and_labels_write(struct writer *writer, const struct interface_id *id,
				const struct label_stack *labels);

#endif
