// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The program on the ingress of each MPLS link. It pops local PSIDs where they arrive, so that the
 * rest of the kernel sees the packet that would have come without one, and it hands pathd the LSP
 * ping, STAMP and S-BFD packets that end here. What it leaves alone goes to the kernel's label table.
 */

#include <linux/if_packet.h>

#include "pathd_psid/kernel/bpf/frame.bpf.h"
#include "pathd_psid/kernel/bpf/merge.bpf.h"
#include "pathd_psid/kernel/bpf/ping_match.bpf.h"

#define VLAN_ID_MASK 0x0fff
#define FAMILY_IPV4  2
#define FAMILY_IPV6  10

/* The kernel lets only a program under the GPL read its structures. */
char licence[] SEC("license") = "GPL";

/* Reading the clock takes a call, so it is done once in each tick of the kernel's. */
static __always_inline bool is_in_force(void)
{
	__u64 jiffy = bpf_jiffies64();

	if (jiffy == tables.in_force_at_jiffy)
		return true;
	if (bpf_ktime_get_coarse_ns() >= tables.hold_ends_nsec)
		return false;
	tables.in_force_at_jiffy = jiffy;
	return true;
}

/* A frame for another address is left to a macvlan, and comes by that device's own program next. */
static __always_inline bool is_for_us(struct __sk_buff *skb, const struct net *net)
{
	return skb->pkt_type == PACKET_HOST && net->net_cookie == tables.netns_cookie &&
	       is_in_force();
}

/* Returns whether the program may act on a packet. A tagged frame is left to its VLAN device. */
static __always_inline bool is_ours(struct __sk_buff *skb, const struct sk_buff *packet)
{
	return !(skb->vlan_present && skb->vlan_tci & VLAN_ID_MASK) &&
	       (packet->mac_len == ETH_HLEN || !packet->mac_len) &&
	       is_for_us(skb, packet->dev->nd_net.net);
}

static __always_inline bool may_pop(const struct net *net, __u32 entry)
{
	return flags_of(entry) & LABEL_PSID && !expires(entry) &&
	       has_no_other_owner(net, route_of(net, label_of(entry)));
}

static __always_inline void note_entrance(struct __sk_buff *skb, __u32 top)
{
	skb->cb[0] = ENTRANCE_BY_LABEL(label_of(top));
}

static __always_inline bool is_discarded(struct __sk_buff *skb, __u32 entry)
{
	return flags_of(entry) & LABEL_MERGED && is_second_copy(skb, entry);
}

/*
 * Returns what pop() does, and TCX_PASS for a label that is not a local PSID. A second copy is counted
 * before it is dropped, because its path has delivered it.
 */
VERIFIED_ONCE int pop_psid(struct __sk_buff *skb, __u32 entry, bool is_probe)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);
	const struct net *net = packet->dev->nd_net.net;
	struct wire_size size;
	int result;

	if (!may_pop(net, entry) || !make_plain_ethernet(skb, packet) ||
	    bpf_skb_pull_data(skb, ETHERTYPE_OFFSET + sizeof(struct popped_head)))
		return TCX_PASS;
	size = wire_size_from(skb, ETH_HLEN);
	if (is_discarded(skb, entry))
		result = TCX_DROP;
	else if ((result = pop(skb, net, entry)) != TCX_NEXT)
		return result;

	if (is_probe)
		count_probe(entry);
	else
		count_data(entry, size);
	return result;
}

VERIFIED_ONCE int pop_psids(struct __sk_buff *skb, __u32 entry, bool is_probe)
{
	for (int i = 0; i < LABELS_READ_MAX; i++) {
		int result = pop_psid(skb, entry, is_probe);

		if (result == TCX_DROP)
			return TCX_DROP;
		if (result != TCX_NEXT || entry & MPLS_LS_S_MASK)
			break;
		entry = load_word(skb, ETH_HLEN);
		note_entrance(skb, entry);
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
VERIFIED_ONCE int is_for_this_host(struct __sk_buff *skb, __u32 ip)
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

VERIFIED_ONCE int divert_labelled(struct __sk_buff *skb, __u32 labels_reached, bool is_probe)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);

	for (__u32 i = 0; i < LABELS_READ_MAX && i < labels_reached; i++) {
		__u32 at = packet->mac_len + i * ENTRY_SIZE, entry = load_word(skb, at);

		if (!(flags_of(entry) & LABEL_PSID) || !has_mpls_input(packet->dev))
			continue;
		if (is_probe)
			count_probe(entry);
		else
			count_data(entry, wire_size_from(skb, at));
	}
	return divert(skb, packet, bpf_htons(DIVERTED_MPLS_ETHERTYPE));
}

static __always_inline bool is_switched(__u32 entry)
{
	return flags_of(entry) == LABEL_SWITCHED && !expires(entry);
}

/*
 * The usual echo request is IPv4 under one label that ends here. Direct reads tell it at a fraction
 * of the cost of the general way, which would divert it too.
 */
static __always_inline bool is_usual_request(struct __sk_buff *skb, const struct sk_buff *packet,
					     __u32 top)
{
	const struct net *net = packet->dev->nd_net.net;
	struct mpls_route *route;

	if (!(top & MPLS_LS_S_MASK) || packet->mac_len != ETH_HLEN ||
	    skb->ifindex == LOOPBACK_LINK ||
	    !is_plainly_request(frame_start(skb) + ETH_HLEN + ENTRY_SIZE, frame_end(skb)))
		return false;
	route = route_of(net, label_of(top));
	return !route || pops_here(net, route);
}

/* This handles every labelled packet, and on_labelled() has a shortcut for the usual ones. */
VERIFIED_ONCE int examine_labelled(struct __sk_buff *skb)
{
	const struct sk_buff *packet = bpf_cast_to_kern_ctx(skb);
	enum ping_match match = NOT_PING;
	__u32 top, ip, labels_reached, test = 0;

	/* The shortest packet that matters has one label and an IPv4 header. */
	if (skb->len < packet->mac_len + ENTRY_SIZE + IPV4_HEADER_SIZE)
		return TCX_NEXT;
	top = load_word(skb, packet->mac_len);
	note_entrance(skb, top);
	if (is_switched(top) || !is_ours(skb, packet))
		return TCX_NEXT;
	if (tables.diverts && is_usual_request(skb, packet, top)) {
		if (flags_of(top) & LABEL_PSID && has_mpls_input(packet->dev))
			count_probe(top);
		return divert(skb, packet, bpf_htons(DIVERTED_MPLS_ETHERTYPE));
	}

	ip = under_labels(skb, packet->mac_len, top);
	if (ip)
		match = match_ip(skb, ip);
	if (ip && match == NOT_PING)
		test = match_test(skb, ip);

	/*
	 * Without the PSID, a packet on "lo" would be plain IP by now. So the PSID is popped there
	 * whether or not "lo" has MPLS input. A packet that still has a route is this router's own.
	 */
	if (skb->ifindex == LOOPBACK_LINK) {
		if (packet->_skb_refdst)
			return TCX_NEXT;
	} else {
		labels_reached = match != NOT_PING || test & FOR_PATHD ? labels_ending_here(skb)
								       : 0;
		if (labels_reached && (has_echo_destination(skb, ip) || is_for_this_host(skb, ip)))
			return tables.diverts
				       ? divert_labelled(skb, labels_reached, test != FOR_PATHD)
				       : TCX_NEXT;
		if (!has_mpls_input(packet->dev))
			return TCX_NEXT;
	}
	return pop_psids(skb, top, match == PING_TO_LOOPBACK || test & COUNTS_AS_PROBE);
}

/*
 * Nearly every packet is in transit, or is data under a PSID and at most one service label. These
 * are told by direct reads, which cost a fraction of those that work on any packet.
 */
static __always_inline int on_labelled(struct __sk_buff *skb, const struct sk_buff *packet)
{
	const __be32 *stack = (const __be32 *)(frame_start(skb) + ETH_HLEN), *bottom = stack;
	const __u8 *end = frame_end(skb);
	const struct net_device *link;
	const struct net *net;
	__u32 top;
	int result;

	if (packet->mac_len != ETH_HLEN || (const __u8 *)(stack + 2) > end)
		return examine_labelled(skb);
	top = entry_at(stack);
	if (is_switched(top)) {
		note_entrance(skb, top);
		return TCX_NEXT;
	}

	if (!(top & MPLS_LS_S_MASK)) {
		__u32 second = entry_at(++bottom);

		if (!(second & MPLS_LS_S_MASK) || flags_of(second) & LABEL_PSID)
			return examine_labelled(skb);
		note_entrance(skb, second);
	}
	if (!is_plainly_data((const __u8 *)(bottom + 1), end, tables.stamp_port) ||
	    skb->vlan_present || skb->gso_size || packet->_skb_refdst)
		return examine_labelled(skb);

	link = packet->dev;
	net = link->nd_net.net;
	if (!may_pop(net, top) || !is_for_us(skb, net) ||
	    !(has_mpls_input(link) || skb->ifindex == LOOPBACK_LINK))
		return TCX_NEXT;
	if (is_discarded(skb, top)) {
		count_data(top, (struct wire_size){ 1, skb->len - ETH_HLEN });
		return TCX_DROP;
	}
	result = pop(skb, net, top);
	if (result == TCX_NEXT)
		count_data(top, (struct wire_size){ 1, skb->len - ETH_HLEN + ENTRY_SIZE });
	return result == TCX_DROP ? TCX_DROP : TCX_NEXT;
}

/*
 * The kernel would drop as a martian a probe that has lost its last label, and a looped packet too.
 */
static __always_inline int on_unlabelled(struct __sk_buff *skb, const struct sk_buff *packet,
					 bool ipv6)
{
	__u32 ip = packet->mac_len;
	bool is_for_pathd;

	if (skb->ifindex == LOOPBACK_LINK ||
	    skb->len < ip + (ipv6 ? IPV6_HEADER_SIZE : IPV4_HEADER_SIZE))
		return TCX_NEXT;
	if (ipv6 ? has_echo_destination_ipv6(skb, ip) : has_echo_destination_ipv4(skb, ip))
		is_for_pathd = is_unlabelled_probe(skb, ip);
	else
		is_for_pathd = is_looped_by_ip(skb, ip, ipv6) && is_for_this_host(skb, ip);
	if (!is_for_pathd || !tables.diverts || !is_ours(skb, packet))
		return TCX_NEXT;
	return divert(skb, packet, bpf_htons(DIVERTED_IP_ETHERTYPE));
}

/* It returns TCX_NEXT for every packet that it keeps, so that the link's other programs and filters still run. */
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
