// SPDX-License-Identifier: GPL-2.0-or-later
/* The two changes that the program on a link makes to a frame: it diverts it, or pops a label. */

#ifndef PSID_KERNEL_BPF_FRAME_BPF_H
#define PSID_KERNEL_BPF_FRAME_BPF_H

#include <linux/if_ether.h>

#include "pathd_psid/kernel/bpf/kernel_structs.bpf.h"
#include "pathd_psid/kernel/bpf/maps.bpf.h"

#include <bpf/bpf_endian.h>

#define ETHERTYPE_OFFSET (2 * ETH_ALEN)

/*
 * No helper changes the protocol of an MPLS packet, or takes bytes out of it, apart from those for
 * VLAN tags. They need a plain Ethernet header. So a packet from a tunnel gets an empty one, which
 * the rest of the kernel skips, and a priority tag is dropped, as the kernel would do next.
 */
static __always_inline bool make_plain_ethernet(struct __sk_buff *skb, const struct sk_buff *packet)
{
	if (!packet->mac_len)
		return !bpf_skb_change_head(skb, ETH_HLEN, 0);
	return !skb->vlan_present || !bpf_skb_vlan_pop(skb);
}

/*
 * Has the kernel read the frame's ethertype afresh. The first push only notes a tag, and the second
 * writes it into the frame, which makes the packet's protocol 802.1Q. Each pop then takes a tag out
 * of the frame, and the protocol from behind it, until the last forgets the noted tag. If the frame
 * had a tag of its own, it takes one pop more.
 */
static __always_inline int reread_ethertype(struct __sk_buff *skb, bool has_own_tag)
{
	if (bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) ||
	    bpf_skb_vlan_push(skb, bpf_htons(ETH_P_8021Q), 0) || bpf_skb_vlan_pop(skb) ||
	    (has_own_tag && bpf_skb_vlan_pop(skb)) || bpf_skb_vlan_pop(skb))
		return TCX_DROP;
	return TCX_NEXT;
}

static __always_inline int divert(struct __sk_buff *skb, const struct sk_buff *packet,
				  __be16 ethertype)
{
	const __be32 trailer[] = { bpf_htonl(tables.diverted_trailer[0]),
				   bpf_htonl(tables.diverted_trailer[1]) };

	if (!make_plain_ethernet(skb, packet) ||
	    bpf_skb_change_tail(skb, skb->len + sizeof(trailer), 0) ||
	    bpf_skb_store_bytes(skb, skb->len - sizeof(trailer), trailer, sizeof(trailer), 0) ||
	    bpf_skb_store_bytes(skb, ETHERTYPE_OFFSET, &ethertype, sizeof(ethertype), 0))
		return TCX_NEXT;
	return reread_ethertype(skb, false);
}

/* The bytes from the ethertype on, as the pop rewrites them. The entry becomes a VLAN tag. */
struct popped_head {
	__be16 ethertype;
	__be16 tag;
	__be16 inner_ethertype;
	union {
		struct {
			__u8 start[8];
			__u8 ttl;
			__u8 protocol;
			__be16 checksum;
		} ipv4;
		struct {
			__u8 start[7];
			__u8 hop_limit;
		} ipv6;
	};
};

/* This is what the label table does to the IP header's TTL when it pops the last label. */
static __always_inline __u8 ttl_after_pop(const struct net *net, __u32 entry, __u8 ip_ttl)
{
	if (net->mpls.ip_ttl_propagate)
		return (entry & MPLS_LS_TTL_MASK) - 1;
	return ip_ttl ? ip_ttl - 1 : 0;
}

/* Returns the one's complement sum that turns a sum with "before" into one with "after". */
static __always_inline __u32 difference(__u16 before, __u16 after)
{
	return (__u16)~before + after;
}

static __always_inline void set_ipv4_ttl(struct popped_head *head, __u8 ttl)
{
	/* RFC 1624 3, equation 3. */
	__u32 sum = (__u16)~head->ipv4.checksum +
		    difference(bpf_htons(head->ipv4.ttl << 8), bpf_htons(ttl << 8));

	sum = (sum & 0xffff) + (sum >> 16);
	head->ipv4.checksum = ~(sum + (sum >> 16));
	head->ipv4.ttl = ttl;
}

static __always_inline struct popped_head *head_of(const struct __sk_buff *skb)
{
	struct popped_head *head = (struct popped_head *)(frame_start(skb) + ETHERTYPE_OFFSET);

	return (__u8 *)(head + 1) > frame_end(skb) ? NULL : head;
}

/*
 * Returns TCX_NEXT if it has popped the top entry, TCX_PASS if it leaves the packet to the label
 * table, and TCX_DROP if the kernel ran out of memory half-way. The frame must be plain Ethernet.
 */
static __always_inline int pop(struct __sk_buff *skb, const struct net *net, __u32 entry)
{
	struct popped_head *head = head_of(skb);
	/*
	 * A link may have summed the packet for the checksum of TCP or UDP. That sum must follow.
	 */
	__u32 sum_change = 0;
	__be16 inner_ethertype;

	if (!head)
		return TCX_PASS;

	if (!(entry & MPLS_LS_S_MASK)) {
		inner_ethertype = bpf_htons(ETH_P_MPLS_UC);
	} else if (head->ipv4.start[0] >> 4 == 4) {
		inner_ethertype = bpf_htons(ETH_P_IP);
		set_ipv4_ttl(head, ttl_after_pop(net, entry, head->ipv4.ttl));
	} else if (head->ipv6.start[0] >> 4 == 6) {
		__u8 hop_limit = ttl_after_pop(net, entry, head->ipv6.hop_limit);

		inner_ethertype = bpf_htons(ETH_P_IPV6);
		sum_change = difference(bpf_htons(head->ipv6.hop_limit), bpf_htons(hop_limit));
		head->ipv6.hop_limit = hop_limit;
	} else {
		return TCX_PASS;
	}

	sum_change += difference(head->inner_ethertype, inner_ethertype);
	head->ethertype = bpf_htons(ETH_P_8021Q);
	head->inner_ethertype = inner_ethertype;
	bpf_csum_update(skb, sum_change);
	/* RPS may have hashed the labels, which would put all the PSID's flows in one queue. */
	bpf_set_hash_invalid(skb);
	return reread_ethertype(skb, true);
}

#endif
