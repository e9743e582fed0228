// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program on the egress hook of each link that a measured or protected path leaves by. It counts and
 * marks the path's traffic, and redirects it when pathd says so. A packet is a path's if its link, its next
 * hop and its labels down to a PSID are the path's, however it entered the policy.
 */

#include <linux/if_ether.h>

#include "pathd_psid/kernel/bpf/redirect.bpf.h"

#define IPV4_AND_PORTS_SIZE (IPV4_HEADER_SIZE + 2 * sizeof(__be16))

/* So many matches have each place. This spares the other labels a lookup in the hash table. */
__u16 matches_at[MATCH_PLACES];

/* So many matches are of paths without a PSID, and there are so many redirects. */
__u32 matches_by_entrance, redirect_count;

/* An entry is set if a probe may go to that UDP port. The index is in network byte order. */
__u8 is_probe_port[1 << 16];

/* This is an enum slot_marking for each slot. With any __u16 as its index, it needs no check. */
__u8 marking_of_slot[1 << 16];

/* An array would take its memory for every possible CPU from the start, even if nothing is measured. */
struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, TX_COUNTERS);
	__type(key, __u32);
	__type(value, struct tx_counter);
} slots SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, TX_MATCHES_MAX);
	__type(key, __u64);
	__type(value, struct tx_match_value);
} matches SEC(".maps");

/* "at" is the PSID's offset, here and below. Returns whether the packet is now marked. */
static __always_inline bool mark_data(struct __sk_buff *skb, __u32 at, __be32 entry)
{
	return !(entry & bpf_htonl(MPLS_LS_TC_MASK)) && change_class(skb, at, 0, ENTRY_MARK);
}

/* Linux pushes a Binding SID's labels without a traffic class, so pathd cannot mark these itself. */
static __always_inline void note_test(struct __sk_buff *skb, __u32 key, __u32 at, __u32 udp)
{
	struct tx_counter *slot = bpf_map_lookup_elem(&slots, &key);
	__u32 entry;

	if (slot)
		slot->tests++;
	if (marking_of_slot[(__u16)key] == MARKS_NOTHING)
		return;
	entry = load_word(skb, at) & ~ENTRY_MARK;
	entry |= load_word(skb, udp + UDP_HEADER_SIZE) & 1 ? ENTRY_MARK : 0;
	entry = bpf_htonl(entry);
	bpf_skb_store_bytes(skb, at, &entry, sizeof(entry), 0);
}

/*
 * Returns whether the packet is a probe. Whatever an egress may count as one is one here too, or it
 * would seem lost. That includes any echo reply that is steered onto the path.
 */
VERIFIED_ONCE int take_probe(struct __sk_buff *skb, __u32 at, __u32 stamp_port, __u32 key)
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
	if (!measures_loss(skb, udp, stamp_port))
		return is_sbfd_probe(skb, ip, udp);
	if (!is_looped(skb, udp))
		note_test(skb, key, at, udp);
	return true;
}

/* As at the egress, the bytes are counted from the PSID on. */
static __always_inline void count(struct __sk_buff *skb, __u16 index, __u32 at, __be32 entry)
{
	struct wire_size size = wire_size_from(skb, at);
	__u32 key = index;
	struct tx_counter *slot = bpf_map_lookup_elem(&slots, &key);

	if (!slot)
		return;
	slot->bytes += size.bytes;
	if (marking_of_slot[index] == MARKS_TESTS_AND_DATA && mark_data(skb, at, entry))
		slot->packets[true] += size.packets;
	else
		slot->packets[false] += size.packets;
}

static __always_inline __u64 add_label(__u64 digest, __be32 entry)
{
	return digest_add(digest, entry & bpf_htonl(MPLS_LS_LABEL_MASK));
}

static __always_inline bool is_bottom(const __be32 *entry)
{
	return ((const __u8 *)entry)[2] & MPLS_LS_S_MASK >> 8;
}

/* The frame must hold "header_size" bytes, which are an Ethernet header or none. */
static __always_inline __u64 digest_of_next_hop(const struct __sk_buff *skb, const __u8 *frame,
						__u32 header_size)
{
	return digest_start(skb->ifindex, header_size ? *(const __u64 *)frame : 0);
}

/* Other protocols than UDP are read alike, since a needless doubt costs only time. */
static __always_inline bool has_no_probe_port(const __u8 *payload)
{
	const __be16 *ports = (const __be16 *)payload;

	return ports[0] != bpf_htons(PING_PORT) && !is_probe_port[ports[1]];
}

/* Returns true only if take_probe() would not. The frame must hold IPV4_AND_PORTS_SIZE from "ip" on. */
static __always_inline bool is_surely_data(const struct __sk_buff *skb, const __u8 *ip)
{
	if (ip[0] == IPV4_WITHOUT_OPTIONS)
		return has_no_probe_port(ip + IPV4_HEADER_SIZE);
	if (ip[0] >> 4 != 6)
		return ip[0] >> 4 != 4;
	return ip + IPV6_HEADER_SIZE + 2 * sizeof(__be16) <= frame_end(skb) &&
	       (ip[6] == IPPROTO_TCP || ip[6] == IPPROTO_UDP) &&
	       has_no_probe_port(ip + IPV6_HEADER_SIZE);
}

/*
 * The verifier knows no bound for a global function's argument. One that a comparison gives is lost
 * if the compiler uses another copy, but a mask holds for all.
 */
static __always_inline __u64 bounded(__u64 header_size)
{
	return header_size & 0x0f;
}

static __always_inline bool surely_carries_data(struct __sk_buff *skb, __u64 header_size)
{
	const __be32 *entry = (const __be32 *)(frame_start(skb) + bounded(header_size));
	const __u8 *end = frame_end(skb);

	for (int i = 0; i < TX_MATCH_LABELS_MAX; i++, entry++) {
		if ((const __u8 *)(entry + 1) + IPV4_AND_PORTS_SIZE > end)
			return false;
		if (is_bottom(entry))
			return is_surely_data(skb, (const __u8 *)(entry + 1));
	}
	return false;
}

/* The packet has a path's PSID, and is to go on. */
#define HAS_MATCHED (TCX_NEXT - 1)

/* Returns TCX_NEXT if no path has this digest, and else HAS_MATCHED or the packet's fate. */
VERIFIED_ONCE int take_by_psid(struct __sk_buff *skb, __u64 digest, __u32 at, __u32 header_size,
			       __be32 entry)
{
	const struct tx_match_value *match = bpf_map_lookup_elem(&matches, &digest);
	__be32 class = entry & bpf_htonl(MPLS_LS_TC_MASK);

	if (!match)
		return TCX_NEXT;
	if (!class && redirects_at[(__u16)match->redirect_id] && match->redirect_id &&
	    is_traffic(skb, at, match->stamp_port)) {
		int fate = redirect_packet(skb, match->redirect_id, at, header_size, entry);

		if (fate != TCX_NEXT)
			return fate;
	} else if (class == bpf_htonl(CLASS_OF_COPIES) && is_traffic(skb, at, match->stamp_port) &&
		   change_class(skb, at, CLASS_OF_COPIES, 0)) {
		entry ^= class;
	}
	if (match->slot && (surely_carries_data(skb, header_size) ||
			    !take_probe(skb, at, match->stamp_port, match->slot)))
		count(skb, match->slot, at, entry);
	return HAS_MATCHED;
}

/* One path's labels may begin with those of another, so the longest match counts. */
VERIFIED_ONCE int take_by_entrance(struct __sk_buff *skb, __u64 digest, __u32 header_size)
{
	const struct tx_match_value *longest = NULL;
	__u32 entrance = skb->cb[0], last = 0;
	__be32 entry, last_entry = 0;

	for (__u32 i = 0, at = header_size; i < TX_MATCH_LABELS_MAX; i++, at += ENTRY_SIZE) {
		const struct tx_match_value *match = NULL;
		__u64 key;

		if (bpf_skb_load_bytes(skb, at, &entry, sizeof(entry)))
			break;
		digest = add_label(digest, entry);
		key = digest_add_entrance(digest, entrance);
		if (matches_at[PLACE_OF(key)])
			match = bpf_map_lookup_elem(&matches, &key);
		if (match) {
			longest = match;
			last = at;
			last_entry = entry;
		}
		if (is_bottom(&entry))
			break;
	}
	if (!longest || !is_traffic(skb, last, longest->stamp_port))
		return TCX_NEXT;
	return redirect_packet(skb, longest->redirect_id, last, header_size, last_entry);
}

/* A stack may hold several PSIDs, if one policy's segments include another's Binding SID. */
static __always_inline int take_labelled(struct __sk_buff *skb, __u64 header_size)
{
	const __u8 *frame = frame_start(skb);
	bool has_matched = false;
	__u64 start, digest;

	if (!header_size)
		start = digest_of_next_hop(skb, frame, 0);
	else if (frame + ETH_HLEN <= frame_end(skb))
		start = digest_of_next_hop(skb, frame, ETH_HLEN);
	else
		return TCX_NEXT;

	digest = start;
	for (__u64 i = 0, at = bounded(header_size); i < TX_MATCH_LABELS_MAX;
	     i++, at += ENTRY_SIZE) {
		const __be32 *place = (const __be32 *)(frame_start(skb) + at);
		__be32 entry;

		if ((const __u8 *)(place + 1) <= frame_end(skb))
			entry = *place;
		else if (bpf_skb_load_bytes(skb, at, &entry, sizeof(entry)))
			break;
		digest = add_label(digest, entry);
		if (matches_at[PLACE_OF(digest)]) {
			int fate = take_by_psid(skb, digest, at, header_size, entry);

			if (fate > TCX_NEXT)
				return fate;
			has_matched |= fate == HAS_MATCHED;
		}
		if (is_bottom(&entry))
			break;
	}
	if (has_matched || !matches_by_entrance || !redirect_count)
		return TCX_NEXT;
	return take_by_entrance(skb, start, header_size);
}

static __always_inline int take_packet(struct __sk_buff *skb, __u32 header_size)
{
	/* A tagged frame has been counted on its VLAN device. Either tag's type spoils the match. */
	if ((skb->protocol | skb->vlan_proto) == bpf_htons(ETH_P_MPLS_UC))
		return take_labelled(skb, header_size);
	return TCX_NEXT;
}

SEC("tc")
int frr_psid_count(struct __sk_buff *skb)
{
	return take_packet(skb, ETH_HLEN);
}

/* This one is for a point-to-point tunnel, whose packets have no header yet. */
SEC("tc")
int frr_psid_count_p2p(struct __sk_buff *skb)
{
	return take_packet(skb, 0);
}
