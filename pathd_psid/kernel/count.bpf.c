// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program on the egress hook of each link that a measured path leaves by. It counts the path's
 * traffic, and changes nothing. A packet is a path's if its link, its next hop and its labels down
 * to a PSID are the path's, however it entered the policy.
 */

#include <linux/if_ether.h>

#include "pathd_psid/kernel/meter_maps.h"
#include "pathd_psid/kernel/packet.bpf.h"

#define LAST_LABEL_AT (ETH_HLEN + (EXIT_LABELS_MAX - 1) * ENTRY_SIZE)

struct meter_tables tables;

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, EXITS_MAX);
	__type(key, __u64);
	__type(value, struct exit_slots);
} exits SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_ARRAY);
	__uint(max_entries, METER_SLOTS);
	__type(key, __u32);
	__type(value, struct meter_slot);
} slots SEC(".maps");

/*
 * Whatever an egress may count as a probe is one here too, or it would seem lost. That includes
 * any echo reply that is steered onto the path. "at" is the PSID's offset.
 */
VERIFIED_ONCE int is_probe(struct __sk_buff *skb, __u32 at, __u32 stamp_port)
{
	__u32 ip = under_labels(skb, at, load_word(skb, at));
	__u32 udp = ip ? udp_offset(skb, ip) : 0, ports;

	if (!udp)
		return false;
	ports = load_word(skb, udp);
	if (ports >> 16 == PING_PORT)
		return true;
	if ((__u16)ports == PING_PORT && has_echo_destination(skb, ip))
		return true;
	return measures_loss(skb, udp, stamp_port);
}

static __always_inline bool may_be_psid(__u32 label)
{
	return tables.psid_bits[label / 8] & 1 << label % 8;
}

/* Data under the PSID and at most one service label, which is no PSID, is told by direct reads. */
static __always_inline bool carries_plain_data(const __be32 *psid, const __u8 *end,
					       __u16 stamp_port)
{
	const __be32 bottom_flag = bpf_htonl(MPLS_LS_S_MASK);

	if ((const __u8 *)(psid + 2) > end)
		return false;
	if (psid[0] & bottom_flag)
		return is_plainly_data((const __u8 *)(psid + 1), end, stamp_port);
	return psid[1] & bottom_flag && !may_be_psid(label_of(entry_at(psid + 1))) &&
	       is_plainly_data((const __u8 *)(psid + 2), end, stamp_port);
}

static __always_inline void add_to_slot(__u32 index, __u32 packets, __u32 bytes)
{
	struct meter_slot *slot = bpf_map_lookup_elem(&slots, &index);

	if (slot) {
		slot->packets += packets;
		slot->bytes += bytes;
	}
}

/* As at the egress, the bytes are counted from the PSID on. */
static __always_inline void count(const struct __sk_buff *skb, __u16 path, __u16 psid, __u32 at)
{
	__u32 packets = skb->gso_segs ?: 1, bytes = skb->len - at;

	add_to_slot(path, packets, bytes);
	add_to_slot(psid, packets, bytes);
}

VERIFIED_ONCE int count_if_measured(struct __sk_buff *skb, __u64 digest, __u32 at)
{
	const struct exit_slots *exit = bpf_map_lookup_elem(&exits, &digest);

	if (exit && !is_probe(skb, at, exit->stamp_port))
		count(skb, exit->path, exit->psid, at);
	return 0;
}

/* A stack may hold several PSIDs, if one policy's segments include another's Binding SID. */
VERIFIED_ONCE int walk_labels(struct __sk_buff *skb, __u64 digest, __u32 at)
{
	for (__u32 i = 0; i < EXIT_LABELS_MAX && at <= LAST_LABEL_AT; i++, at += ENTRY_SIZE) {
		const __be32 *place = (const __be32 *)(frame_start(skb) + at);
		__u32 entry;

		if ((const __u8 *)(place + 1) > frame_end(skb))
			break;
		entry = entry_at(place);
		digest = digest_add(digest, label_of(entry));
		if (may_be_psid(label_of(entry)))
			count_if_measured(skb, digest, at);
		if (entry & MPLS_LS_S_MASK)
			break;
	}
	return 0;
}

/* This does the same in far fewer instructions, as far as the packet is of the usual kind. */
static __always_inline void walk_quickly(struct __sk_buff *skb, __u64 digest, __u32 header_size)
{
	const __be32 *place = (const __be32 *)(frame_start(skb) + header_size);
	const __u8 *end = frame_end(skb);
	__u32 at = header_size, entry;
	const volatile struct shortcut *shortcut;
	__u64 before, slots;

#pragma unroll
	for (int i = 0;; i++, place++, at += ENTRY_SIZE) {
		if (i == EXIT_LABELS_MAX || (const __u8 *)(place + 1) > end)
			return;
		entry = entry_at(place);
		before = digest;
		digest = digest_add(digest, label_of(entry));
		if (may_be_psid(label_of(entry)))
			break;
		if (entry & MPLS_LS_S_MASK)
			return;
	}

	shortcut = &tables.shortcuts[SHORTCUT_OF(digest)];
	slots = shortcut->slots;
	if ((shortcut->check ^ slots) == digest && carries_plain_data(place, end, slots >> 32))
		count(skb, slots, slots >> 16, at);
	else
		walk_labels(skb, before, at);
}

/* A tagged frame has been counted on its VLAN device. */
static __always_inline bool is_labelled(const struct __sk_buff *skb)
{
	return skb->protocol == bpf_htons(ETH_P_MPLS_UC) && !skb->vlan_present;
}

SEC("tc")
int frr_psid_count(struct __sk_buff *skb)
{
	const __u8 *address = frame_start(skb);

	if (is_labelled(skb) && address + ETH_ALEN <= frame_end(skb))
		walk_quickly(skb,
			     digest_start(skb->ifindex, *(const __u32 *)address,
					  *(const __u16 *)(address + 4)),
			     ETH_HLEN);
	return TCX_NEXT;
}

/* This one is for a point-to-point tunnel, whose packets have no header yet. */
SEC("tc")
int frr_psid_count_p2p(struct __sk_buff *skb)
{
	if (is_labelled(skb))
		walk_quickly(skb, digest_start(skb->ifindex, 0, 0), 0);
	return TCX_NEXT;
}
