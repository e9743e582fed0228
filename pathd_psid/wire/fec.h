// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The sub-TLVs that name a FEC (Forwarding Equivalence Class). They occur in the Target FEC Stack,
 * the Reverse-path Target FEC Stack and the Reply Path, which are TLVs 1, 16 and 21.
 */

#ifndef PSID_WIRE_FEC_H
#define PSID_WIRE_FEC_H

#include "lib/ipaddr.h"
#include "lib/mpls.h"
#include "lib/prefix.h"

#include "pathd_psid/wire/labels.h"
#include "pathd_psid/wire/tlv.h"

/* Each type has a row in fec.c, and another in the responder's fec_check.c. */
enum fec_type {
	FEC_LDP_IPV4 = 1,
	FEC_LDP_IPV6 = 2,
	FEC_BGP_IPV4 = 12,
	FEC_BGP_IPV6 = 13,
	FEC_GENERIC_IPV4 = 14,
	FEC_GENERIC_IPV6 = 15,
	FEC_NIL = 16,
	FEC_PREFIX_SID_IPV4 = 34,
	FEC_PREFIX_SID_IPV6 = 35,
	FEC_ADJACENCY_SID = 36,
	FEC_POLICY_IPV4 = 49,
	FEC_CANDIDATE_PATH_IPV4 = 50,
	FEC_SEGMENT_LIST_IPV4 = 51,
	FEC_POLICY_IPV6 = 52,
	FEC_CANDIDATE_PATH_IPV6 = 53,
	FEC_SEGMENT_LIST_IPV6 = 54,
};

enum path_scope {
	SCOPE_POLICY,
	SCOPE_CANDIDATE_PATH,
	SCOPE_SEGMENT_LIST,
};

/* IANA's "SR Policy Protocol Origin". A binding with ORIGIN_ANY accepts each of the others. */
enum protocol_origin {
	ORIGIN_ANY = 0,
	ORIGIN_PCEP = 1,
	ORIGIN_BGP = 2,
	ORIGIN_CONFIG = 3,
};

/* The path that a PSID stands for (RFC 9884 3). Fields that its scope does not use are zero. */
struct path_identity {
	struct ipaddr headend;
	struct ipaddr endpoint;
	uint32_t color;
	uint32_t originator_asn;
	/* An IPv4 address is held in the last 4 octets, after 12 zeros (RFC 9256 2.4). */
	struct in6_addr originator_address;
	uint32_t discriminator;
	uint32_t segment_list_id;
	uint8_t scope;
	uint8_t protocol_origin;
};

/* RFC 8287 5, RFC 9214 4 */
enum igp_protocol {
	IGP_ANY = 0,
	IGP_OSPFV2 = 1,
	IGP_ISIS = 2,
	IGP_OSPFV3 = 3,
};

struct prefix_fec {
	struct prefix prefix;
	/* Only a prefix SID has this. */
	enum igp_protocol protocol;
};

enum adjacency_type {
	ADJACENCY_UNNUMBERED = 0,
	ADJACENCY_PARALLEL = 1,
	ADJACENCY_IPV4 = 4,
	ADJACENCY_IPV6 = 6,
};

/* A node ID is a system ID in IS-IS. In OSPF it is a router ID followed by two zero octets. */
#define IGP_NODE_ID_SIZE 6

struct adjacency_fec {
	enum adjacency_type type;
	enum igp_protocol protocol;
	/* On an unnumbered link these are link IDs, which are held as IPv4 addresses. */
	struct ipaddr local_interface;
	struct ipaddr remote_interface;
	uint8_t advertising_node[IGP_NODE_ID_SIZE];
	uint8_t receiving_node[IGP_NODE_ID_SIZE];
};

/* The value of a FEC whose type the module does not know. An RSVP IPv6 session has 56 octets. */
struct opaque_fec {
	uint8_t length;
	uint8_t value[64];
};

struct fec {
	enum fec_type type;
	union {
		struct path_identity path;
		struct prefix_fec prefix;
		struct adjacency_fec adjacency;
		mpls_label_t nil_label;
		struct opaque_fec opaque;
	};
};

/* The FECs of a Target FEC Stack, a Reverse-path Target FEC Stack or a Reply Path TLV. */
struct fec_stack {
	/* Unless this is DECODE_OK, some sub-TLVs are missing from "fecs". */
	enum decode_status status;
	uint8_t count;
	/* The top FEC is first. Of several PSID sub-TLVs, only the first is kept (RFC 9884 3). */
	struct fec fecs[LABEL_STACK_MAX];
};

/* Any type that is not in enum fec_type is DECODE_NOT_UNDERSTOOD. */
enum decode_status fec_decode(const struct tlv *tlv, struct fec *fec);
/*
 * Also accepts an unknown type, so that a traceroute can repeat a FEC that a router has pushed. Only
 * fec_write() may be given such a FEC. One that is too long to keep becomes a Nil FEC.
 */
bool fec_decode_any(const struct tlv *tlv, struct fec *fec);
void fec_write(struct writer *writer, const struct fec *fec);

#define FEC_TEXT_SIZE 128

/* Writes the FEC in words, such as "Prefix SID of 192.0.2.4/32". Returns "text". */
const char *fec_describe(const struct fec *fec, char text[FEC_TEXT_SIZE]);

/* Returns the address family that the FEC's type stands for, or AF_UNSPEC if it fits either. */
int fec_family(const struct fec *fec);

/* Returns the prefix that the FEC names, or NULL if its type names none. */
const struct prefix *fec_prefix(const struct fec *fec);

/* Returns the stack's status. */
enum decode_status fec_stack_decode(struct reader list, struct fec_stack *stack);

/* Returns the path that the stack's PSID sub-TLV names, or NULL if it has none. */
const struct path_identity *fec_stack_path(const struct fec_stack *stack);

/* Returns the type of the sub-TLV that fits the path's scope and address family. */
enum fec_type fec_type_of_path(const struct path_identity *path);

bool fec_is_psid(enum fec_type type);
bool fec_is_bgp(enum fec_type type);

bool path_identity_equal(const struct path_identity *a, const struct path_identity *b);

void path_identity_set_originator(struct path_identity *path, uint32_t asn,
				  const struct ipaddr *address);
struct ipaddr path_identity_originator(const struct path_identity *path);

/* "policy", "candidate-path" or "segment-list" */
const char *path_scope_name(enum path_scope scope);

/* Returns the origin that a received Protocol-Origin means, or ORIGIN_ANY if it is unsupported. */
enum protocol_origin protocol_origin_from_wire(uint8_t value);

/* "pcep", "bgp", "config" or "any" */
const char *protocol_origin_name(enum protocol_origin origin);

#endif
