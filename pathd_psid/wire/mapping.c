// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/mapping.h"

enum address_type {
	ADDRESS_IPV4_NUMBERED = 1,
	ADDRESS_IPV4_UNNUMBERED = 2,
	ADDRESS_IPV6_NUMBERED = 3,
	ADDRESS_IPV6_UNNUMBERED = 4,
};

enum mapping_sub_tlv {
	SUB_TLV_MULTIPATH = 1,
	SUB_TLV_LABEL_STACK = 2,
};

static struct interface_id unnumbered(int family, uint32_t ipv4, const struct in6_addr *ipv6)
{
	struct interface_id id = { .address.ipa_type = family };

	if (family == AF_INET)
		id.address.ipaddr_v4.s_addr = htonl(ipv4);
	else
		id.address.ipaddr_v6 = *ipv6;
	return id;
}

struct interface_id interface_id_unknown(int family)
{
	return unnumbered(family, INADDR_LOOPBACK, &in6addr_loopback);
}

struct interface_id interface_id_all_routers(int family)
{
	static const struct in6_addr all_routers = { .s6_addr = { 0xff, 0x02, [15] = 0x02 } };

	return unnumbered(family, INADDR_ALLRTRS_GROUP, &all_routers);
}

bool interface_id_is_unknown(const struct interface_id *id)
{
	struct interface_id unknown = interface_id_unknown(id->address.ipa_type);

	return ipaddr_is_same(&id->address, &unknown.address);
}

bool interface_id_is_all_routers(const struct interface_id *id)
{
	struct interface_id all_routers = interface_id_all_routers(id->address.ipa_type);

	return ipaddr_is_same(&id->address, &all_routers.address);
}

static enum address_type address_type(const struct interface_id *id)
{
	bool numbered = !IS_IPADDR_NONE(&id->interface);

	if (IS_IPADDR_V4(&id->address))
		return numbered ? ADDRESS_IPV4_NUMBERED : ADDRESS_IPV4_UNNUMBERED;
	return numbered ? ADDRESS_IPV6_NUMBERED : ADDRESS_IPV6_UNNUMBERED;
}

static struct interface_id read_interface_id(struct reader *value, uint8_t type)
{
	int family = type <= ADDRESS_IPV4_UNNUMBERED ? AF_INET : AF_INET6;
	struct interface_id id = { .address = read_address(value, family) };

	if (type == ADDRESS_IPV4_NUMBERED || type == ADDRESS_IPV6_NUMBERED)
		id.interface = read_address(value, family);
	else if (type == ADDRESS_IPV4_UNNUMBERED || type == ADDRESS_IPV6_UNNUMBERED)
		id.index = read_u32(value);
	else
		value->failed = true;
	return id;
}

static void write_interface_id(struct writer *writer, const struct interface_id *id)
{
	write_address(writer, &id->address);
	if (IS_IPADDR_NONE(&id->interface))
		write_u32(writer, id->index);
	else
		write_address(writer, &id->interface);
}

/* Each item is a label stack entry with the protocol in place of the TTL (RFC 8029 3.4.1.2). */
static enum decode_status decode_labels(struct reader value, struct mapping *mapping)
{
	mapping->label_count = 0;
	while (value.left && mapping->label_count < MAPPING_LABELS_MAX) {
		uint32_t entry = read_u32(&value);

		mapping->labels[mapping->label_count++] = (struct mapping_label){
			.label = MPLS_LABEL_VALUE(entry),
			.protocol = MPLS_LABEL_TTL(entry),
		};
	}
	return decode_finish(&value);
}

static void write_labels(struct writer *writer, const struct mapping *mapping)
{
	for (int i = 0; i < mapping->label_count; i++) {
		const struct mapping_label *label = &mapping->labels[i];

		write_u32(writer, ntohl(mpls_lse_encode(label->label, label->protocol, 0,
							i == mapping->label_count - 1)));
	}
}

struct label_stack mapping_real_labels(const struct mapping *mapping)
{
	struct label_stack stack = {};

	for (size_t i = 0; i < mapping->label_count && stack.count < LABEL_STACK_MAX; i++)
		if (mapping->labels[i].label != MPLS_LABEL_IMPLICIT_NULL)
			stack.entries[stack.count++].label = mapping->labels[i].label;
	return stack;
}

/* RFC 8029 3.4.1.1 */
static enum decode_status decode_multipath(struct reader value, struct multipath *multipath)
{
	uint16_t length;

	multipath->present = true;
	multipath->type = read_u8(&value);
	length = read_u16(&value);
	read_skip(&value, 1);
	multipath->value = read_part(&value, length);
	return value.failed ? DECODE_MALFORMED : DECODE_OK;
}

static void write_multipath(struct writer *writer, const struct multipath *multipath)
{
	size_t start = tlv_begin(writer, SUB_TLV_MULTIPATH);

	write_u8(writer, multipath->type);
	write_u16(writer, multipath->value.left);
	write_u8(writer, 0);
	write_bytes(writer, multipath->value.at, multipath->value.left);
	tlv_end(writer, start);
}

/* These two read what follows the addresses, which is where the forms differ. */

static enum decode_status decode_details(struct reader value, struct mapping *mapping)
{
	enum decode_status status;
	struct reader sub_tlvs;
	struct tlv tlv;

	mapping->return_code = read_u8(&value);
	mapping->return_subcode = read_u8(&value);
	mapping->sub_tlvs = sub_tlvs = read_part(&value, read_u16(&value));
	status = decode_finish(&value);

	while (tlv_next(&sub_tlvs, &tlv)) {
		if (tlv.type == SUB_TLV_LABEL_STACK)
			status = decode_worse(status, decode_labels(tlv.value, mapping));
		else if (tlv.type == SUB_TLV_MULTIPATH)
			status = decode_worse(status,
					      decode_multipath(tlv.value, &mapping->multipath));
		else if (tlv.type != SUB_TLV_FEC_STACK_CHANGE)
			status = decode_worse(status, decode_unknown(tlv.type));
	}
	return decode_worse(status, decode_finish(&sub_tlvs));
}

static enum decode_status decode_old_details(struct reader value, struct mapping *mapping)
{
	struct multipath *multipath = &mapping->multipath;

	multipath->type = read_u8(&value);
	multipath->present = multipath->type != MULTIPATH_NONE;
	read_skip(&value, 1); /* Depth Limit */
	multipath->value = read_part(&value, read_u16(&value));
	return decode_labels(value, mapping);
}

enum decode_status mapping_decode(const struct tlv *tlv, struct mapping *mapping)
{
	struct reader value = tlv->value;
	uint8_t type;

	*mapping = (struct mapping){ .is_old = tlv->type == TLV_OLD_MAPPING };
	mapping->mtu = read_u16(&value);
	type = read_u8(&value);
	mapping->flags = read_u8(&value);
	mapping->downstream = read_interface_id(&value, type);
	return mapping->is_old ? decode_old_details(value, mapping)
			       : decode_details(value, mapping);
}

static void write_details(struct writer *writer, const struct mapping *mapping,
			  const struct fec_changes *changes)
{
	size_t sub_tlvs;

	write_u8(writer, mapping->return_code);
	write_u8(writer, mapping->return_subcode);
	write_u16(writer, 0);
	sub_tlvs = writer->length;

	if (mapping->label_count) {
		size_t start = tlv_begin(writer, SUB_TLV_LABEL_STACK);

		write_labels(writer, mapping);
		tlv_end(writer, start);
	}
	if (changes)
		fec_changes_write(writer, changes);
	/* The RFC leaves the order open, and Wireshark reads nothing after this one. */
	if (mapping->multipath.present)
		write_multipath(writer, &mapping->multipath);
	write_u16_at(writer, sub_tlvs - sizeof(uint16_t), writer->length - sub_tlvs);
}

static void write_old_details(struct writer *writer, const struct mapping *mapping)
{
	const struct multipath *multipath = &mapping->multipath;

	write_u8(writer, multipath->type);
	write_u8(writer, 0); /* Depth Limit */
	write_u16(writer, multipath->value.left);
	write_bytes(writer, multipath->value.at, multipath->value.left);
	write_labels(writer, mapping);
}

void mapping_write(struct writer *writer, const struct mapping *mapping,
		   const struct fec_changes *changes)
{
	size_t start = tlv_begin(writer, mapping->is_old ? TLV_OLD_MAPPING : TLV_MAPPING);

	write_u16(writer, mapping->mtu);
	write_u8(writer, address_type(&mapping->downstream));
	write_u8(writer, mapping->flags);
	write_interface_id(writer, &mapping->downstream);
	if (mapping->is_old)
		write_old_details(writer, mapping);
	else
		write_details(writer, mapping, changes);
	tlv_end(writer, start);
}

/* RFC 8029 3.7 */
void interface_and_labels_write(struct writer *writer, const struct interface_id *id,
				const struct label_stack *labels)
{
	size_t start = tlv_begin(writer, TLV_INTERFACE_AND_LABELS);

	write_u8(writer, address_type(id));
	write_zeros(writer, 3);
	write_interface_id(writer, id);
	label_stack_write(writer, labels);
	tlv_end(writer, start);
}
