// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program on the ingress of each MPLS link. It pops local PSIDs where they arrive, so that the
 * rest of the kernel sees the packet that would have come without one, and it hands pathd the LSP
 * ping packets that end here. What it leaves alone goes to the kernel's label table.
 */

#include <linux/if_ether.h>
#include <linux/if_packet.h>

#include "pathd_psid/kernel/kernel_state.bpf.h"
#include "pathd_psid/kernel/ping_match.bpf.h"

#include <bpf/bpf_endian.h>

#define ETHERTYPE_OFFSET (2 * ETH_ALEN)
#define VLAN_ID_MASK	 0x0fff
#define FAMILY_IPV4	 2
#define FAMILY_IPV6	 10

/* The kernel lets only a program under the GPL read its structures. */
char licence[] SEC("license") = "GPL";

/*
 * Returns whether the program may act on a packet. A tagged frame is left to its VLAN device, and a
 * frame for another address to a macvlan. Each comes by that device's own program next.
 */
static __always_inline bool is_ours(struct __sk_buff *skb, const struct sk_buff *packet)
{
	return skb->pkt_type == PACKET_HOST &&
	       !(skb->vlan_present && skb->vlan_tci & VLAN_ID_MASK) &&
	       (packet->mac_len == ETH_HLEN || !packet->mac_len) &&
	       packet->dev->nd_net.net->net_cookie == tables.netns_cookie &&
	       bpf_ktime_get_coarse_ns() < tables.hold_ends_nsec;
}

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
	if (!make_plain_ethernet(skb, packet) ||
	    bpf_skb_store_bytes(skb, ETHERTYPE_OFFSET, &ethertype, sizeof(ethertype), 0))
		return TCX_NEXT;
	skb->tc_index = DIVERTED_MARK;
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

/*
 * Returns TCX_NEXT if it has popped the top entry, TCX_PASS if it leaves the packet to the label
 * table, and TCX_DROP if the kernel ran out of memory half-way.
 */
static __always_inline int pop(struct __sk_buff *skb, const struct sk_buff *packet, __u32 entry)
{
	const struct net *net = packet->dev->nd_net.net;
	struct popped_head head;
	/* A link may have summed the packet for the checksum of TCP or UDP. That sum must follow. */
	__u32 sum_change = 0;

	if (!make_plain_ethernet(skb, packet) ||
	    bpf_skb_load_bytes(skb, ETHERTYPE_OFFSET, &head, sizeof(head)))
		return TCX_PASS;

	if (!(entry & MPLS_LS_S_MASK)) {
		head.inner_ethertype = bpf_htons(ETH_P_MPLS_UC);
	} else if (head.ipv4.start[0] >> 4 == 4) {
		head.inner_ethertype = bpf_htons(ETH_P_IP);
		set_ipv4_ttl(&head, ttl_after_pop(net, entry, head.ipv4.ttl));
	} else if (head.ipv6.start[0] >> 4 == 6) {
		__u8 hop_limit = ttl_after_pop(net, entry, head.ipv6.hop_limit);

		head.inner_ethertype = bpf_htons(ETH_P_IPV6);
		sum_change = difference(bpf_htons(head.ipv6.hop_limit), bpf_htons(hop_limit));
		head.ipv6.hop_limit = hop_limit;
	} else {
		return TCX_PASS;
	}

	head.ethertype = bpf_htons(ETH_P_8021Q);
	if (bpf_skb_store_bytes(skb, ETHERTYPE_OFFSET, &head, sizeof(head), 0))
		return TCX_PASS;
	bpf_csum_update(skb,
			sum_change + difference(bpf_htons((__u16)entry), head.inner_ethertype));
	return reread_ethertype(skb, true);
}

static __always_inline bool is_local_psid(const struct net *net, __u32 entry)
{
	return flags_of(entry) & LABEL_PSID &&
	       has_no_other_owner(net, route_of(net, label_of(entry)));
}

/* Returns what pop() does, and TCX_PASS for a label that is not a local PSID. */
VERIFIED_ONCE int pop_psid(struct __sk_buff *skb, __u32 entry, bool is_probe)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);
	__u32 bytes = skb->len - packet->mac_len;
	int result;

	if (expires(entry) || !is_local_psid(packet->dev->nd_net.net, entry))
		return TCX_PASS;
	result = pop(skb, packet, entry);
	if (result != TCX_NEXT)
		return result;

	if (is_probe)
		count_probe(entry);
	else
		count_data(skb, entry, bytes);
	return TCX_NEXT;
}

static __always_inline int pop_psids(struct __sk_buff *skb, __u32 entry, bool is_probe)
{
	for (int i = 0; i < LABELS_READ_MAX; i++) {
		int result = pop_psid(skb, entry, is_probe);

		if (result == TCX_DROP)
			return TCX_DROP;
		if (result != TCX_NEXT || entry & MPLS_LS_S_MASK)
			break;
		entry = load_word(skb, ETH_HLEN);
	}
	return TCX_NEXT;
}

/*
 * Follows the labels as the kernel will. Returns how many of them it reaches, or 0 if it switches
 * the packet on to another router. The stack must have a bottom.
 */
VERIFIED_ONCE int labels_ending_here(struct __sk_buff *skb)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);
	const struct net *net = packet->dev->nd_net.net;

	for (int i = 0; i < LABELS_READ_MAX; i++) {
		__u32 entry = load_word(skb, packet->mac_len + i * ENTRY_SIZE);
		struct mpls_route *route = route_of(net, label_of(entry));

		if (expires(entry) || (!route && !(flags_of(entry) & LABEL_PSID)))
			return i + 1;
		if (route && !pops_here(net, route))
			return 0;
		if (entry & MPLS_LS_S_MASK)
			return i + 1;
	}
	return 0;
}

/* A reply for another host may have our reply port by chance, and must be forwarded to it. */
static __always_inline bool is_for_this_host(struct __sk_buff *skb, __u32 ip)
{
	struct bpf_fib_lookup lookup = { .ifindex = skb->ifindex, .l4_protocol = IPPROTO_UDP };
	long result;

	if (load_byte(skb, ip) >> 4 == 4) {
		lookup.family = FAMILY_IPV4;
		bpf_skb_load_bytes(skb, ip + 16, &lookup.ipv4_dst, sizeof(lookup.ipv4_dst));
	} else {
		lookup.family = FAMILY_IPV6;
		bpf_skb_load_bytes(skb, ip + 24, lookup.ipv6_dst, sizeof(lookup.ipv6_dst));
	}
	result = bpf_fib_lookup(skb, &lookup, sizeof(lookup), 0);
	return result == BPF_FIB_LKUP_RET_NOT_FWDED || result == BPF_FIB_LKUP_RET_FWD_DISABLED;
}

VERIFIED_ONCE int divert_labelled(struct __sk_buff *skb, __u32 labels_reached)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);

	for (__u32 i = 0; i < LABELS_READ_MAX && i < labels_reached; i++) {
		__u32 entry = load_word(skb, packet->mac_len + i * ENTRY_SIZE);

		if (flags_of(entry) & LABEL_PSID && has_mpls_input(packet->dev))
			count_probe(entry);
	}
	return divert(skb, packet, bpf_htons(DIVERTED_MPLS_ETHERTYPE));
}

static __always_inline int on_labelled(struct __sk_buff *skb, const struct sk_buff *packet)
{
	enum ping_match match = NOT_PING;
	__u32 top, ip, labels_reached;

	/* The shortest packet that matters has one label and an IPv4 header. */
	if (skb->len < packet->mac_len + ENTRY_SIZE + IPV4_HEADER_SIZE)
		return TCX_NEXT;
	top = load_word(skb, packet->mac_len);
	if ((flags_of(top) == LABEL_SWITCHED && !expires(top)) || !is_ours(skb, packet))
		return TCX_NEXT;

	ip = under_labels(skb, packet->mac_len, top);
	if (ip)
		match = match_ip(skb, ip);

	/*
	 * Without the PSID, a packet on "lo" would be plain IP by now. So the PSID is popped there
	 * whether or not "lo" has MPLS input. A packet that still has a route is this router's own.
	 */
	if (skb->ifindex == LOOPBACK_LINK) {
		if (packet->_skb_refdst)
			return TCX_NEXT;
	} else {
		labels_reached = match == NOT_PING ? 0 : labels_ending_here(skb);
		if (labels_reached && (match == PING_TO_LOOPBACK || is_for_this_host(skb, ip)))
			return tables.diverts ? divert_labelled(skb, labels_reached) : TCX_NEXT;
		if (!has_mpls_input(packet->dev))
			return TCX_NEXT;
	}
	return pop_psids(skb, top, match == PING_TO_LOOPBACK);
}

/* The kernel would drop a request that has lost its last label as a martian. */
static __always_inline int on_unlabelled(struct __sk_buff *skb, const struct sk_buff *packet,
					 bool ipv6)
{
	__u32 ip = packet->mac_len;

	if (skb->ifindex == LOOPBACK_LINK ||
	    skb->len < ip + (ipv6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE) ||
	    !(ipv6 ? has_echo_destination_ipv6(skb, ip) : has_echo_destination_ipv4(skb, ip)))
		return TCX_NEXT;
	if (match_ip(skb, ip) != PING_TO_LOOPBACK || !tables.diverts || !is_ours(skb, packet))
		return TCX_NEXT;
	return divert(skb, packet, bpf_htons(DIVERTED_IP_ETHERTYPE));
}

/* It returns TCX_NEXT for every packet, so that the link's other programs and filters still run. */
SEC("tc")
int frr_psid_pop(struct __sk_buff *skb)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);
	__u32 protocol = skb->protocol;

	if (protocol == bpf_htons(ETH_P_MPLS_UC))
		return on_labelled(skb, packet);
	if (protocol == bpf_htons(ETH_P_IP) || protocol == bpf_htons(ETH_P_IPV6))
		return on_unlabelled(skb, packet, protocol == bpf_htons(ETH_P_IPV6));
	return TCX_NEXT;
}
