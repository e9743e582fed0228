// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The sockets' filters. They let through only the probes and answers that end at this
 * router, so that no data packet reaches pathd. On links without the program of pop.bpf.c, they also
 * count the traffic of local PSIDs.
 */

#include <linux/if_packet.h>

#include "pathd_psid/kernel/bpf/ping_match.bpf.h"

#define DROP 0
#define KEEP (-1)

static __always_inline bool leaves_this_router(struct __sk_buff *skb)
{
	for (__u32 i = 0; i < LABELS_READ_MAX; i++) {
		__u32 entry = load_word(skb, i * ENTRY_SIZE);
		__u8 flags = flags_of(entry);

		if (expires(entry))
			return false;
		if (flags & LABEL_SWITCHED)
			return true;
		if (!(flags & LABEL_POPPED) || entry & MPLS_LS_S_MASK)
			return false;
	}
	return false;
}

static __always_inline bool accepts_mpls(__u32 ifindex)
{
	return ifindex < LINK_COUNT && tables.mpls_input[ifindex];
}

/*
 * Only the top label is counted. After each pop by the label table the packet comes in again, on
 * "lo". So every PSID that the kernel acts on is on top exactly once, and a label that is meant for
 * another router never is. A PSID that was popped in place is gone before this filter runs.
 */
static __always_inline void count(struct __sk_buff *skb, __u32 top, bool is_probe)
{
	if (!accepts_mpls(skb->ifindex) ||
	    (!(top & MPLS_LS_S_MASK) && !accepts_mpls(LOOPBACK_LINK)))
		return;
	if (is_probe)
		count_probe(top);
	else if (!expires(top))
		count_data(top, wire_size_from(skb, 0));
}

SEC("socket")
int filter_mpls(struct __sk_buff *skb)
{
	__u32 top = load_word(skb, 0);
	__u8 flags = flags_of(top);
	__u32 ip, test = 0;
	bool is_ping;

	if ((flags & LABEL_SWITCHED && !expires(top)) || skb->pkt_type != PACKET_HOST)
		return DROP;

	ip = under_labels(skb, 0, top);
	is_ping = ip && match_ip(skb, ip) != NOT_PING;
	if (ip && !is_ping)
		test = match_test(skb, ip);
	if (flags & LABEL_PSID && flags & LABEL_POPPED)
		count(skb, top, is_ping || test & COUNTS_AS_PROBE);

	/*
	 * A packet on "lo" is one that this router is sending, or one that the filter has already
	 * seen on the link that it came in on.
	 */
	if (!(is_ping || test & FOR_PATHD) || skb->ifindex == LOOPBACK_LINK ||
	    leaves_this_router(skb))
		return DROP;
	return KEEP;
}

static __always_inline bool came_from_a_neighbour(struct __sk_buff *skb)
{
	return skb->pkt_type == PACKET_HOST && skb->ifindex != LOOPBACK_LINK;
}

/*
 * A request that has lost its last label needs a tap, because the kernel drops a packet to 127/8 as
 * a martian before any UDP socket sees it.
 */
static __always_inline int filter_ip(struct __sk_buff *skb, bool ipv6)
{
	bool is_for_pathd;

	if (ipv6 ? has_echo_destination_ipv6(skb, 0) : has_echo_destination_ipv4(skb, 0))
		is_for_pathd = is_unlabelled_probe(skb, 0);
	else
		is_for_pathd = is_looped_by_ip(skb, 0, ipv6);
	return is_for_pathd && came_from_a_neighbour(skb) ? KEEP : DROP;
}

SEC("socket")
int filter_ipv4(struct __sk_buff *skb)
{
	return filter_ip(skb, false);
}

SEC("socket")
int filter_ipv6(struct __sk_buff *skb)
{
	return filter_ip(skb, true);
}

struct flood_guard guard SEC(".data.guard");

static __always_inline bool is_from_peer(struct __sk_buff *skb)
{
	__u32 ip = 0, folded;

	if (skb->protocol == bpf_htons(DIVERTED_MPLS_ETHERTYPE))
		ip = under_labels(skb, 0, load_word(skb, 0));
	if (is_ipv6(skb, ip))
		folded = load_word(skb, ip + 8) + load_word(skb, ip + 12) +
			 load_word(skb, ip + 16) + load_word(skb, ip + 20);
	else
		folded = load_word(skb, ip + 12);
	return guard.is_peer[peer_place(folded, guard.secret)];
}

/* Several CPUs may count at once, which only lets a few more packets through. */
static __always_inline bool is_part_of_flood(struct __sk_buff *skb)
{
	__u32 slot = bpf_ktime_get_coarse_ns() >> FLOOD_SLOT_BITS;

	if (slot != guard.slot) {
		guard.slot = slot;
		guard.unseen = guard.of_others = 0;
	}
	if (!guard.allowance || guard.unseen++ < guard.allowance || is_from_peer(skb) ||
	    guard.of_others++ < guard.allowance)
		return false;
	__sync_fetch_and_add(&guard.dropped, 1);
	return true;
}

/* pathd takes the trailer for the link's padding. */
SEC("socket")
int filter_diverted(struct __sk_buff *skb)
{
	__u32 at = skb->len - sizeof(tables.diverted_trailer);

	if (skb->len < sizeof(tables.diverted_trailer) ||
	    load_word(skb, at) != tables.diverted_trailer[0] ||
	    load_word(skb, at + sizeof(__u32)) != tables.diverted_trailer[1])
		return DROP;
	return is_part_of_flood(skb) ? DROP : KEEP;
}

/*
 * Drops what reaches a UDP socket over "lo" after a pop, because the MPLS tap has already delivered
 * that packet with its labels.
 */
SEC("socket")
int filter_udp(struct __sk_buff *skb)
{
	return skb->ingress_ifindex == LOOPBACK_LINK ? DROP : KEEP;
}
