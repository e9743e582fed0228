// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/flows.h"

struct ipaddr flow_destination(uint16_t flow, int family)
{
	struct in_addr ipv4 = { htonl(IN_LOOPBACKNET << IN_CLASSA_NSHIFT | flow) };
	struct ipaddr destination = { .ipa_type = family };

	if (family == AF_INET)
		destination.ipaddr_v4 = ipv4;
	else
		ipv4_to_ipv4_mapped_ipv6(&destination.ipaddr_v6, ipv4);
	return destination;
}

uint16_t flow_of_destination(const struct ipaddr *destination)
{
	return ntohl(IS_IPADDR_V4(destination) ? destination->ipaddr_v4.s_addr
					       : destination->ipaddr_v6.s6_addr32[3]);
}

static uint8_t bit_of(uint16_t flow)
{
	return 0x80 >> flow % CHAR_BIT;
}

void flow_set_add(struct flow_set *set, uint16_t flow)
{
	if (flow && flow < FLOW_SET_SIZE)
		set->bits[flow / CHAR_BIT] |= bit_of(flow);
}

bool flow_set_has(const struct flow_set *set, uint16_t flow)
{
	return flow < FLOW_SET_SIZE && (set->bits[flow / CHAR_BIT] & bit_of(flow));
}

struct flow_set flow_set_common(const struct flow_set *a, const struct flow_set *b)
{
	struct flow_set common;

	for (size_t i = 0; i < sizeof(common.bits); i++)
		common.bits[i] = a->bits[i] & b->bits[i];
	return common;
}

uint16_t flow_set_first(const struct flow_set *set)
{
	for (uint16_t flow = 1; flow < FLOW_SET_SIZE; flow++)
		if (flow_set_has(set, flow))
			return flow;
	return 0;
}

struct multipath flow_set_offer(const struct flow_set *set, int family,
				uint8_t buffer[FLOW_MASK_SIZE])
{
	struct writer writer = { buffer, FLOW_MASK_SIZE };
	struct ipaddr base = flow_destination(0, family);

	write_address(&writer, &base);
	write_bytes(&writer, set->bits, sizeof(set->bits));
	return (struct multipath){ true, MULTIPATH_MASK, { buffer, writer.length } };
}

struct flow_set flow_set_read(const struct multipath *addresses, int family)
{
	struct multipath_cursor cursor = multipath_open(addresses, family);
	struct flow_set set = {};
	struct ipaddr address;

	while (multipath_next(&cursor, &address)) {
		uint16_t flow = flow_of_destination(&address);
		struct ipaddr of_flow = flow_destination(flow, family);

		if (ipaddr_is_same(&address, &of_flow))
			flow_set_add(&set, flow);
	}
	return set;
}
