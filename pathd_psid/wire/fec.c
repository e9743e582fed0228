// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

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

/* RFC 9884 3.1 to 3.6: each scope adds fields to the one before it. */
static void read_path(struct reader *value, enum fec_type type, struct path_identity *path)
{
	int family = type < FEC_POLICY_IPV6 ? AF_INET : AF_INET6;

	*path = (struct path_identity){ .scope = (type - FEC_POLICY_IPV4) % SCOPE_COUNT };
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

static void write_path(struct writer *writer, const struct path_identity *path)
{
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

/* An unknown protocol stands for any (RFC 8287 7.4). */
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
static void read_prefix(struct reader *value, int family, struct prefix_fec *fec)
{
	fec->prefix = (struct prefix){ .family = family };
	read_bytes(value, fec->prefix.u.val, address_size(family));
	fec->prefix.prefixlen = read_u8(value);
	fec->protocol = read_protocol(value);
	if (!fec->prefix.prefixlen || fec->prefix.prefixlen > address_size(family) * CHAR_BIT)
		value->failed = true;
	else
		apply_mask(&fec->prefix);
}

static void write_prefix(struct writer *writer, const struct prefix_fec *fec)
{
	write_bytes(writer, fec->prefix.u.val, address_size(fec->prefix.family));
	write_u8(writer, fec->prefix.prefixlen);
	write_protocol(writer, fec->protocol);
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

static void read_adjacency(struct reader *value, struct adjacency_fec *fec)
{
	*fec = (struct adjacency_fec){ .type = read_u8(value) };
	fec->protocol = read_protocol(value);
	fec->local_interface = read_address(value, interface_family(fec));
	fec->remote_interface = read_address(value, interface_family(fec));
	read_bytes(value, fec->advertising_node, node_id_size(fec));
	read_bytes(value, fec->receiving_node, node_id_size(fec));
	if (fec->type != ADJACENCY_UNNUMBERED && fec->type != ADJACENCY_PARALLEL &&
	    fec->type != ADJACENCY_IPV4 && fec->type != ADJACENCY_IPV6)
		value->failed = true;
}

static void write_adjacency(struct writer *writer, const struct adjacency_fec *fec)
{
	write_u8(writer, fec->type);
	write_protocol(writer, fec->protocol);
	write_bytes(writer, &fec->local_interface.ip, address_size(interface_family(fec)));
	write_bytes(writer, &fec->remote_interface.ip, address_size(interface_family(fec)));
	write_bytes(writer, fec->advertising_node, node_id_size(fec));
	write_bytes(writer, fec->receiving_node, node_id_size(fec));
}

enum decode_status fec_decode(const struct tlv *tlv, struct fec *fec)
{
	struct reader value = tlv->value;

	fec->type = tlv->type;
	if (fec_is_psid(fec->type))
		read_path(&value, fec->type, &fec->path);
	else if (fec->type == FEC_PREFIX_SID_IPV4)
		read_prefix(&value, AF_INET, &fec->prefix);
	else if (fec->type == FEC_PREFIX_SID_IPV6)
		read_prefix(&value, AF_INET6, &fec->prefix);
	else if (fec->type == FEC_ADJACENCY_SID)
		read_adjacency(&value, &fec->adjacency);
	else if (fec->type == FEC_NIL)
		fec->nil_label = read_u32(&value) >> MPLS_LS_LABEL_SHIFT;
	else
		return DECODE_NOT_UNDERSTOOD;
	return decode_finish(&value);
}

void fec_write(struct writer *writer, const struct fec *fec)
{
	size_t start = tlv_begin(writer, fec->type);

	if (fec_is_psid(fec->type))
		write_path(writer, &fec->path);
	else if (fec->type == FEC_ADJACENCY_SID)
		write_adjacency(writer, &fec->adjacency);
	else if (fec->type == FEC_NIL)
		write_u32(writer, fec->nil_label << MPLS_LS_LABEL_SHIFT);
	else
		write_prefix(writer, &fec->prefix);
	tlv_end(writer, start);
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
