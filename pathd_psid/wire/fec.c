// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/printfrr.h"

#include "pathd_psid/wire/fec.h"

#define SCOPE_COUNT	   (SCOPE_SEGMENT_LIST + 1)
#define IGP_ROUTER_ID_SIZE 4

enum fec_type fec_type_of_path(const struct path_identity *path)
{
	return (IS_IPADDR_V4(&path->endpoint) ? FEC_POLICY_IPV4 : FEC_POLICY_IPV6) + path->scope;
}

bool fec_is_psid(enum fec_type type)
{
	return type >= FEC_POLICY_IPV4 && type <= FEC_SEGMENT_LIST_IPV6;
}

bool fec_is_bgp(enum fec_type type)
{
	return type == FEC_BGP_IPV4 || type == FEC_BGP_IPV6;
}

bool path_identity_equal(const struct path_identity *a, const struct path_identity *b)
{
	return a->scope == b->scope && a->color == b->color &&
	       ipaddr_is_same(&a->headend, &b->headend) &&
	       ipaddr_is_same(&a->endpoint, &b->endpoint) &&
	       a->protocol_origin == b->protocol_origin && a->originator_asn == b->originator_asn &&
	       IPV6_ADDR_SAME(&a->originator_address, &b->originator_address) &&
	       a->discriminator == b->discriminator && a->segment_list_id == b->segment_list_id;
}

void path_identity_set_originator(struct path_identity *path, uint32_t asn,
				  const struct ipaddr *address)
{
	path->originator_asn = asn;
	path->originator_address = IS_IPADDR_V6(address) ? address->ipaddr_v6 : in6addr_any;
	if (IS_IPADDR_V4(address))
		path->originator_address.s6_addr32[3] = address->ipaddr_v4.s_addr;
}

struct ipaddr path_identity_originator(const struct path_identity *path)
{
	const uint32_t *words = path->originator_address.s6_addr32;

	if (words[0] || words[1] || words[2])
		return (struct ipaddr){ .ipa_type = IPADDR_V6,
					.ipaddr_v6 = path->originator_address };
	return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4.s_addr = words[3] };
}

const char *path_scope_name(enum path_scope scope)
{
	static const char *const names[] = {
		[SCOPE_POLICY] = "policy",
		[SCOPE_CANDIDATE_PATH] = "candidate-path",
		[SCOPE_SEGMENT_LIST] = "segment-list",
	};

	return names[scope];
}

enum protocol_origin protocol_origin_from_wire(uint8_t value)
{
	/* The registry has each origin twice: as 1, 2 and 3, and as 10, 20 and 30. */
	if (value % 10 == 0)
		value /= 10;
	return value <= ORIGIN_CONFIG ? value : ORIGIN_ANY;
}

const char *protocol_origin_name(enum protocol_origin origin)
{
	static const char *const names[] = {
		[ORIGIN_ANY] = "any",
		[ORIGIN_PCEP] = "pcep",
		[ORIGIN_BGP] = "bgp",
		[ORIGIN_CONFIG] = "config",
	};

	return names[protocol_origin_from_wire(origin)];
}

/* Reads a PSID sub-TLV (RFC 9884 3.1 to 3.6). Each scope adds fields to the one before it. */
static void read_path(struct reader *value, int family, struct fec *fec)
{
	struct path_identity *path = &fec->path;

	*path = (struct path_identity){ .scope = (fec->type - FEC_POLICY_IPV4) % SCOPE_COUNT };
	path->headend = read_address(value, family);
	path->color = read_u32(value);
	path->endpoint = read_address(value, family);
	if (path->scope == SCOPE_POLICY)
		return;

	path->protocol_origin = read_u8(value);
	read_skip(value, 3);
	path->originator_asn = read_u32(value);
	read_bytes(value, &path->originator_address, sizeof(path->originator_address));
	path->discriminator = read_u32(value);
	if (path->scope == SCOPE_SEGMENT_LIST)
		path->segment_list_id = read_u32(value);
}

static void write_path(struct writer *writer, const struct fec *fec)
{
	const struct path_identity *path = &fec->path;

	write_address(writer, &path->headend);
	write_u32(writer, path->color);
	write_address(writer, &path->endpoint);
	if (path->scope == SCOPE_POLICY)
		return;

	write_u8(writer, path->protocol_origin);
	write_zeros(writer, 3);
	write_u32(writer, path->originator_asn);
	write_bytes(writer, &path->originator_address, sizeof(path->originator_address));
	write_u32(writer, path->discriminator);
	if (path->scope == SCOPE_SEGMENT_LIST)
		write_u32(writer, path->segment_list_id);
}

static void describe_path(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	snprintfrr(text, FEC_TEXT_SIZE, "PSID of policy color %u endpoint %pIA", fec->path.color,
		   &fec->path.endpoint);
}

/* The LDP, BGP and generic FECs are only a prefix (RFC 8029 3.2.1, 3.2.2, 3.2.13 to 3.2.16). */

#define PREFIX_PADDING 3

static void read_prefix(struct reader *value, int family, struct fec *fec)
{
	struct prefix *prefix = &fec->prefix.prefix;

	fec->prefix = (struct prefix_fec){ .prefix.family = family };
	read_bytes(value, prefix->u.val, address_size(family));
	prefix->prefixlen = read_u8(value);

	if (prefix->prefixlen > address_size(family) * CHAR_BIT)
		value->failed = true;
	else
		apply_mask(prefix);
}

/* Early Cisco routers count the padding in the length. */
static void read_plain_prefix(struct reader *value, int family, struct fec *fec)
{
	read_prefix(value, family, fec);
	if (value->left == PREFIX_PADDING)
		read_skip(value, PREFIX_PADDING);
}

static void write_prefix(struct writer *writer, const struct fec *fec)
{
	const struct prefix *prefix = &fec->prefix.prefix;

	write_bytes(writer, prefix->u.val, address_size(prefix->family));
	write_u8(writer, prefix->prefixlen);
}

static void describe_prefix(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	const char *kind = fec->type <= FEC_LDP_IPV6 ? "LDP"
			   : fec_is_bgp(fec->type)   ? "BGP-labelled"
						     : "Generic";

	snprintfrr(text, FEC_TEXT_SIZE, "%s prefix %pFX", kind, &fec->prefix.prefix);
}

/* An unknown protocol number is treated as "any IGP" (RFC 8287 7.4). */
static enum igp_protocol read_protocol(struct reader *value)
{
	uint8_t protocol = read_u8(value);

	read_skip(value, 2);
	return protocol <= IGP_OSPFV3 ? protocol : IGP_ANY;
}

static void write_protocol(struct writer *writer, enum igp_protocol protocol)
{
	write_u8(writer, protocol);
	write_zeros(writer, 2);
}

/* RFC 8287 5.1 and 5.2 */
static void read_prefix_sid(struct reader *value, int family, struct fec *fec)
{
	read_prefix(value, family, fec);
	fec->prefix.protocol = read_protocol(value);
	if (!fec->prefix.prefix.prefixlen)
		value->failed = true;
}

static void write_prefix_sid(struct writer *writer, const struct fec *fec)
{
	write_prefix(writer, fec);
	write_protocol(writer, fec->prefix.protocol);
}

static void describe_prefix_sid(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	snprintfrr(text, FEC_TEXT_SIZE, "Prefix SID of %pFX", &fec->prefix.prefix);
}

/* RFC 8287 5.3, with the lengths of RFC 8690 4.3 */
static int interface_family(const struct adjacency_fec *fec)
{
	return fec->type == ADJACENCY_IPV6 ? AF_INET6 : AF_INET;
}

static size_t node_id_size(const struct adjacency_fec *fec)
{
	return fec->protocol == IGP_ISIS ? IGP_NODE_ID_SIZE : IGP_ROUTER_ID_SIZE;
}

static void read_adjacency(struct reader *value, int family, struct fec *fec)
{
	struct adjacency_fec *adjacency = &fec->adjacency;

	*adjacency = (struct adjacency_fec){ .type = read_u8(value) };
	adjacency->protocol = read_protocol(value);
	adjacency->local_interface = read_address(value, interface_family(adjacency));
	adjacency->remote_interface = read_address(value, interface_family(adjacency));
	read_bytes(value, adjacency->advertising_node, node_id_size(adjacency));
	read_bytes(value, adjacency->receiving_node, node_id_size(adjacency));
	if (adjacency->type != ADJACENCY_UNNUMBERED && adjacency->type != ADJACENCY_PARALLEL &&
	    adjacency->type != ADJACENCY_IPV4 && adjacency->type != ADJACENCY_IPV6)
		value->failed = true;
}

static void write_adjacency(struct writer *writer, const struct fec *fec)
{
	const struct adjacency_fec *adjacency = &fec->adjacency;
	size_t interface_size = address_size(interface_family(adjacency));

	write_u8(writer, adjacency->type);
	write_protocol(writer, adjacency->protocol);
	write_bytes(writer, &adjacency->local_interface.ip, interface_size);
	write_bytes(writer, &adjacency->remote_interface.ip, interface_size);
	write_bytes(writer, adjacency->advertising_node, node_id_size(adjacency));
	write_bytes(writer, adjacency->receiving_node, node_id_size(adjacency));
}

static void describe_adjacency(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	snprintfrr(text, FEC_TEXT_SIZE, "Adjacency SID from %pIA to %pIA",
		   &fec->adjacency.local_interface, &fec->adjacency.remote_interface);
}

/* RFC 8029 3.2.17 */
static void read_nil(struct reader *value, int family, struct fec *fec)
{
	fec->nil_label = read_u32(value) >> MPLS_LS_LABEL_SHIFT;
}

static void write_nil(struct writer *writer, const struct fec *fec)
{
	write_u32(writer, fec->nil_label << MPLS_LS_LABEL_SHIFT);
}

static void describe_nil(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	strlcpy(text, "Nil FEC", FEC_TEXT_SIZE);
}

/* Everything that depends on the type of a FEC, apart from the responder's checks. */
struct fec_row {
	void (*read)(struct reader *value, int family, struct fec *fec);
	void (*write)(struct writer *writer, const struct fec *fec);
	void (*describe)(const struct fec *fec, char text[FEC_TEXT_SIZE]);
	int family;
	/* The FEC's value is its "prefix" member. */
	bool names_prefix;
};

/*
 * Returns a row without functions for a type that the module does not know. This is a switch
 * without a default, so that a new member of enum fec_type does not compile until it has a row.
 */
static struct fec_row row_of(enum fec_type type)
{
	switch (type) {
	case FEC_LDP_IPV4:
	case FEC_BGP_IPV4:
	case FEC_GENERIC_IPV4:
		return (struct fec_row){ read_plain_prefix, write_prefix, describe_prefix, AF_INET,
					 .names_prefix = true };
	case FEC_LDP_IPV6:
	case FEC_BGP_IPV6:
	case FEC_GENERIC_IPV6:
		return (struct fec_row){ read_plain_prefix, write_prefix, describe_prefix, AF_INET6,
					 .names_prefix = true };
	case FEC_NIL:
		return (struct fec_row){ read_nil, write_nil, describe_nil, AF_UNSPEC };
	case FEC_PREFIX_SID_IPV4:
		return (struct fec_row){ read_prefix_sid, write_prefix_sid, describe_prefix_sid,
					 AF_INET, .names_prefix = true };
	case FEC_PREFIX_SID_IPV6:
		return (struct fec_row){ read_prefix_sid, write_prefix_sid, describe_prefix_sid,
					 AF_INET6, .names_prefix = true };
	case FEC_ADJACENCY_SID:
		return (struct fec_row){ read_adjacency, write_adjacency, describe_adjacency,
					 AF_UNSPEC };
	case FEC_POLICY_IPV4:
	case FEC_CANDIDATE_PATH_IPV4:
	case FEC_SEGMENT_LIST_IPV4:
		return (struct fec_row){ read_path, write_path, describe_path, AF_INET };
	case FEC_POLICY_IPV6:
	case FEC_CANDIDATE_PATH_IPV6:
	case FEC_SEGMENT_LIST_IPV6:
		return (struct fec_row){ read_path, write_path, describe_path, AF_INET6 };
	}
	return (struct fec_row){};
}

enum decode_status fec_decode(const struct tlv *tlv, struct fec *fec)
{
	struct fec_row row = row_of(tlv->type);
	struct reader value = tlv->value;

	fec->type = tlv->type;
	if (!row.read)
		return DECODE_NOT_UNDERSTOOD;
	row.read(&value, row.family, fec);
	return decode_finish(&value);
}

bool fec_decode_any(const struct tlv *tlv, struct fec *fec)
{
	enum decode_status status = fec_decode(tlv, fec);

	if (status != DECODE_NOT_UNDERSTOOD)
		return status == DECODE_OK;

	if (tlv->value.left > sizeof(fec->opaque.value)) {
		*fec = (struct fec){ .type = FEC_NIL };
	} else {
		fec->opaque.length = tlv->value.left;
		memcpy(fec->opaque.value, tlv->value.at, tlv->value.left);
	}
	return true;
}

void fec_write(struct writer *writer, const struct fec *fec)
{
	struct fec_row row = row_of(fec->type);
	size_t start = tlv_begin(writer, fec->type);

	if (row.write)
		row.write(writer, fec);
	else
		write_bytes(writer, fec->opaque.value, fec->opaque.length);
	tlv_end(writer, start);
}

const char *fec_describe(const struct fec *fec, char text[FEC_TEXT_SIZE])
{
	struct fec_row row = row_of(fec->type);

	assert(row.describe);
	row.describe(fec, text);
	return text;
}

int fec_family(const struct fec *fec)
{
	return row_of(fec->type).family;
}

const struct prefix *fec_prefix(const struct fec *fec)
{
	return row_of(fec->type).names_prefix ? &fec->prefix.prefix : NULL;
}

static enum decode_status fec_stack_add(struct fec_stack *stack, const struct tlv *tlv)
{
	struct fec fec;
	enum decode_status status = fec_decode(tlv, &fec);

	if (status == DECODE_NOT_UNDERSTOOD)
		return decode_unknown(tlv->type);
	if (status != DECODE_OK || (fec_is_psid(fec.type) && fec_stack_path(stack)))
		return status;
	if (stack->count == array_size(stack->fecs))
		return DECODE_MALFORMED;
	stack->fecs[stack->count++] = fec;
	return DECODE_OK;
}

enum decode_status fec_stack_decode(struct reader list, struct fec_stack *stack)
{
	enum decode_status status = DECODE_OK;
	struct tlv tlv;

	stack->count = 0;
	while (tlv_next(&list, &tlv))
		status = decode_worse(status, fec_stack_add(stack, &tlv));
	stack->status = decode_worse(status, decode_finish(&list));
	return stack->status;
}

const struct path_identity *fec_stack_path(const struct fec_stack *stack)
{
	for (size_t i = 0; i < stack->count; i++)
		if (fec_is_psid(stack->fecs[i].type))
			return &stack->fecs[i].path;
	return NULL;
}
