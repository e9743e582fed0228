// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/next_hop.h"

/*
 * Linux hashes with Bob Jenkins's lookup3, whereas libfrr's jhash is the earlier lookup2. Each step
 * of lookup3 does the same to three words in turn, with another rotation.
 */

#define LOOKUP3_START 0xdeadbeef

static uint32_t rotate(uint32_t word, unsigned int bits)
{
	return word << bits | word >> (32 - bits);
}

static void lookup3_mix(uint32_t state[3])
{
	static const uint8_t rotations[] = { 4, 6, 8, 16, 19, 4 };

	for (size_t i = 0; i < array_size(rotations); i++) {
		uint32_t *word = &state[i % 3], *before = &state[(i + 2) % 3];

		*word = (*word - *before) ^ rotate(*before, rotations[i]);
		*before += state[(i + 1) % 3];
	}
}

static uint32_t lookup3_finish(uint32_t state[3])
{
	static const uint8_t rotations[] = { 14, 11, 25, 16, 4, 14, 24 };

	for (size_t i = 0; i < array_size(rotations); i++) {
		uint32_t *word = &state[(i + 2) % 3], before = state[(i + 1) % 3];

		*word = (*word ^ before) - rotate(before, rotations[i]);
	}
	return state[2];
}

static uint32_t lookup3(const uint32_t *words, size_t count, uint32_t seed)
{
	uint32_t start = LOOKUP3_START + count * sizeof(*words) + seed;
	uint32_t state[3] = { start, start, start };

	for (size_t i = 0; i < count; i++) {
		if (i && i % 3 == 0)
			lookup3_mix(state);
		state[i % 3] += words[i];
	}
	return lookup3_finish(state);
}

/* The kernel hashes IPv4 addresses in host byte order, and IPv6 addresses as they lie in memory. */
static uint32_t hash_ip_header(const struct flow *flow, uint32_t hash)
{
	uint32_t protocol = flow->protocol;

	if (IS_IPADDR_V4(&flow->source)) {
		uint32_t words[] = { ntohl(flow->source.ipaddr_v4.s_addr),
				     ntohl(flow->destination.ipaddr_v4.s_addr), protocol };

		return lookup3(words, array_size(words), hash);
	}
	hash = lookup3(flow->source.ipaddr_v6.s6_addr32, 4, hash);
	hash = lookup3(flow->destination.ipaddr_v6.s6_addr32, 4, hash);
	return lookup3(&protocol, 1, hash);
}

/* Reserved labels are left out, and an entropy label ends the hashing (RFC 6790 4.3). */
static uint32_t hash_flow(const struct flow *flow)
{
	bool entropy_follows = false;
	uint32_t hash = 0;

	for (size_t i = 0; i < flow->label_count && i < LABELS_HASHED; i++) {
		uint32_t label = flow->labels[i].label;

		if (label <= MPLS_LABEL_RESERVED_MAX) {
			entropy_follows |= label == MPLS_LABEL_ELI;
			continue;
		}
		hash = lookup3(&label, 1, hash);
		if (entropy_follows)
			return hash;
	}
	return flow->label_count <= LABELS_HASHED ? hash_ip_header(flow, hash) : hash;
}

/*
 * The kernel divides the flows among the next hops that it counts as alive. It does not announce
 * that count, and may include a link that is dormant or has no carrier.
 */
bool next_hop_is_predictable(const struct kernel_state *kernel, const struct label_route *route,
			     int family)
{
	for (size_t i = 0; i < route->nexthop_count; i++)
		if (!kernel_state_running_link(kernel, route->nexthops[i].ifindex))
			return false;
	return route->nexthop_count == 1 || family == AF_INET ||
	       kernel_state_ipv6_hash_is_known(kernel);
}

size_t next_hop_of_flow(const struct label_route *route, const struct flow *flow)
{
	return hash_flow(flow) % route->nexthop_count;
}

static uint8_t protocol_of(enum label_owner owner)
{
	if (owner == OWNER_BY_HAND)
		return OWNER_STATIC;
	return owner == OWNER_PATHD ? OWNER_UNKNOWN : owner;
}

struct mapping next_hop_mapping(const struct label_nexthop *nexthop, const struct link *link,
				enum label_owner owner, int family)
{
	struct mapping mapping = {
		.mtu = MIN(link->mtu, (uint32_t)UINT16_MAX),
		.downstream = { .address = nexthop->gateway, .interface = nexthop->gateway },
	};

	if (IS_IPADDR_NONE(&nexthop->gateway))
		mapping.downstream = interface_id_unknown(family);
	if (!nexthop->out.count)
		mapping_add_label(&mapping, MPLS_LABEL_IMPLICIT_NULL, protocol_of(owner));
	for (size_t i = 0; i < nexthop->out.count; i++)
		mapping_add_label(&mapping, nexthop->out.labels[i], protocol_of(owner));
	return mapping;
}
