// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The sockets' filters. They count the traffic of local PSIDs, and let through only the LSP ping
 * packets that end at this router, so that no data packet reaches pathd.
 */

#include <stdbool.h>
#include <linux/bpf.h>
#include <linux/if_packet.h>
#include <linux/in.h>
#include <linux/in6.h>
#include <linux/mpls.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "pathd_psid/kernel/tap_maps.h"

#define DROP 0
#define KEEP (-1)

#define EXTENSION_HEADERS_MAX 4

#define IPV4_OFFSET_MASK 0x1fff
#define IPV6_OFFSET_MASK 0xfff8
#define IPV6_HEADER_SIZE 40

struct tap_tables tables;

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, TAP_COUNTERS_MAX);
	__type(key, __u32);
	__type(value, struct tap_counters);
} counters SEC(".maps");

/*
 * The compiler turns these into single eBPF instructions. A read past the packet's end stops the
 * filter and drops the packet.
 */
unsigned long long load_byte(void *skb, unsigned long long at) __asm__("llvm.bpf.load.byte");
unsigned long long load_half(void *skb, unsigned long long at) __asm__("llvm.bpf.load.half");
unsigned long long load_word(void *skb, unsigned long long at) __asm__("llvm.bpf.load.word");

static __always_inline bool has_echo_destination_ipv4(struct __sk_buff *skb, __u32 ip)
{
	return load_byte(skb, ip + 16) == IN_LOOPBACKNET;
}

/*
 * This tests only the first 32 bits. Every echo destination lies in ::/32 or 100::/32, and no
 * routable address does.
 */
static __always_inline bool has_echo_destination_ipv6(struct __sk_buff *skb, __u32 ip)
{
	return !(load_word(skb, ip + 24) & ~0x01000000);
}

/*
 * Returns whether the UDP ports are those of LSP ping. Ordinary traffic may use port 3503 too, so a
 * packet to a routable address counts only if it goes to the port on which we await replies.
 */
static __always_inline bool has_ping_ports(struct __sk_buff *skb, __u32 ip, __u32 udp, bool ipv6)
{
	__u32 ports;

	if (udp + 4 > skb->len)
		return false;
	ports = load_word(skb, udp);
	if (ports >> 16 != TAP_PING_PORT && (__u16)ports != TAP_PING_PORT)
		return false;
	if (ipv6)
		return (__u16)ports == tables.reply_port_ipv6 || has_echo_destination_ipv6(skb, ip);
	return (__u16)ports == tables.reply_port_ipv4 || has_echo_destination_ipv4(skb, ip);
}

static __always_inline bool is_ping_ipv4(struct __sk_buff *skb, __u32 ip)
{
	return load_byte(skb, ip + 9) == IPPROTO_UDP &&
	       !(load_half(skb, ip + 6) & IPV4_OFFSET_MASK) &&
	       has_ping_ports(skb, ip, ip + (load_byte(skb, ip) & 0x0f) * 4, false);
}

static __always_inline bool is_ping_ipv6(struct __sk_buff *skb, __u32 ip)
{
	__u8 next = load_byte(skb, ip + 6);
	__u32 at = ip + IPV6_HEADER_SIZE;

	for (int i = 0; i <= EXTENSION_HEADERS_MAX && at + 8 <= skb->len; i++) {
		__u32 size = 8;

		if (next == IPPROTO_UDP)
			return has_ping_ports(skb, ip, at, true);
		if (next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS)
			size += load_byte(skb, at + 1) * 8;
		else if (next != IPPROTO_FRAGMENT || load_half(skb, at + 2) & IPV6_OFFSET_MASK)
			return false;
		next = load_byte(skb, at);
		at += size;
	}
	return false;
}

static __always_inline bool carries_ping(struct __sk_buff *skb)
{
	__u32 at = 0;
	bool bottom = false;

	for (int i = 0; i < TAP_LABELS_MAX && !bottom; i++, at += sizeof(struct mpls_label)) {
		/* The packet must hold this label, and the IP header fields that are read below. */
		if (at + 16 > skb->len)
			return false;
		bottom = load_word(skb, at) & MPLS_LS_S_MASK;
	}
	if (!bottom)
		return false;

	switch (load_byte(skb, at) >> 4) {
	case 4:
		return is_ping_ipv4(skb, at);
	case 6:
		return is_ping_ipv6(skb, at);
	default:
		return false;
	}
}

static __always_inline __u8 flags_of(__u32 entry)
{
	return tables.label_flags[entry >> MPLS_LS_LABEL_SHIFT];
}

static __always_inline bool expires(__u32 entry)
{
	return (entry & MPLS_LS_TTL_MASK) <= 1;
}

static __always_inline bool leaves_this_router(struct __sk_buff *skb)
{
	for (__u32 i = 0; i < TAP_LABELS_MAX; i++) {
		__u32 entry = load_word(skb, i * sizeof(struct mpls_label));
		__u8 flags = flags_of(entry);

		if (expires(entry))
			return false;
		if (flags & TAP_LABEL_SWITCHED)
			return true;
		if (!(flags & TAP_LABEL_POPPED) || entry & MPLS_LS_S_MASK)
			return false;
	}
	return false;
}

static __always_inline bool accepts_mpls(__u32 ifindex)
{
	return ifindex < TAP_LINK_COUNT && tables.mpls_input[ifindex];
}

/*
 * Only the top label is counted. After each local pop the packet passes this filter again, on "lo".
 * So every PSID that the kernel acts on is on top exactly once, and a label that is meant for
 * another router never is.
 */
static __always_inline void count(struct __sk_buff *skb, __u32 top, bool is_probe)
{
	__u32 label = top >> MPLS_LS_LABEL_SHIFT;
	struct tap_counters *counted;

	if (!accepts_mpls(skb->ifindex) || (!(top & MPLS_LS_S_MASK) && !accepts_mpls(TAP_LOOPBACK)))
		return;
	counted = bpf_map_lookup_elem(&counters, &label);
	if (!counted)
		return;

	if (is_probe) {
		counted->probes++;
	} else if (!expires(top)) {
		counted->packets += skb->gso_segs ? skb->gso_segs : 1;
		counted->bytes += skb->len;
	}
}

SEC("socket")
int filter_mpls(struct __sk_buff *skb)
{
	__u32 top = load_word(skb, 0);
	__u8 flags = flags_of(top);
	bool is_probe;

	if ((flags & TAP_LABEL_SWITCHED && !expires(top)) || skb->pkt_type != PACKET_HOST)
		return DROP;

	is_probe = carries_ping(skb);
	if (flags & TAP_LABEL_COUNTED && flags & TAP_LABEL_POPPED)
		count(skb, top, is_probe);

	/*
	 * A packet on "lo" is one that this router is sending, or one that the filter has already
	 * seen on the link that it came in on.
	 */
	if (!is_probe || skb->ifindex == TAP_LOOPBACK || leaves_this_router(skb))
		return DROP;
	return KEEP;
}

static __always_inline bool came_from_a_neighbour(struct __sk_buff *skb)
{
	return skb->pkt_type == PACKET_HOST && skb->ifindex != TAP_LOOPBACK;
}

/*
 * A request that has lost its last label needs a tap, because the kernel drops a packet to 127/8 as
 * a martian before any UDP socket sees it.
 */
SEC("socket")
int filter_ipv4(struct __sk_buff *skb)
{
	if (!has_echo_destination_ipv4(skb, 0) || !came_from_a_neighbour(skb))
		return DROP;
	return is_ping_ipv4(skb, 0) ? KEEP : DROP;
}

SEC("socket")
int filter_ipv6(struct __sk_buff *skb)
{
	if (!has_echo_destination_ipv6(skb, 0) || !came_from_a_neighbour(skb))
		return DROP;
	return is_ping_ipv6(skb, 0) ? KEEP : DROP;
}

/*
 * Drops what reaches a UDP socket over "lo" after a pop, because the MPLS tap has already delivered
 * that packet with its labels.
 */
SEC("socket")
int filter_udp(struct __sk_buff *skb)
{
	return skb->ingress_ifindex == TAP_LOOPBACK ? DROP : KEEP;
}
