// SPDX-License-Identifier: GPL-2.0-or-later
/* How the eBPF programs of the egress tell the packets of LSP ping, STAMP and S-BFD from data. */

#ifndef PSID_KERNEL_BPF_PING_MATCH_BPF_H
#define PSID_KERNEL_BPF_PING_MATCH_BPF_H

#include "pathd_psid/kernel/bpf/maps.bpf.h"

enum ping_match {
	NOT_PING,
	/* The packet goes to an echo request's destination, which no router may forward to. */
	PING_TO_LOOPBACK,
	/* It goes to a routable address, and to the port on which this router awaits replies. */
	PING_TO_REPLY_PORT,
};

/* Ordinary traffic may use port 3503 too, so the destination must fit as well. */
static __always_inline enum ping_match match_ip(struct __sk_buff *skb, __u32 ip)
{
	__u32 udp = udp_offset(skb, ip), ports;

	if (!udp)
		return NOT_PING;
	ports = load_word(skb, udp);
	if (ports >> 16 != PING_PORT && (__u16)ports != PING_PORT)
		return NOT_PING;
	if (has_echo_destination(skb, ip))
		return PING_TO_LOOPBACK;
	if ((__u16)ports == (is_ipv6(skb, ip) ? tables.reply_port_ipv6 : tables.reply_port_ipv4))
		return PING_TO_REPLY_PORT;
	return NOT_PING;
}

/*
 * pathd needs to see this packet as it came, unless it is for another host. Any other packet to a
 * reflector's port is left to the kernel, whose NAT may have other plans for it.
 */
#define FOR_PATHD 0x1
/* The packet is counted as a probe. See measures_loss(). */
#define COUNTS_AS_PROBE 0x2

/* This is for what is not LSP ping. */
VERIFIED_ONCE int match_test(struct __sk_buff *skb, __u32 ip)
{
	__u32 udp = udp_offset(skb, ip), port = tables.stamp_port;
	bool is_probe;

	if (!udp)
		return 0;
	if (is_sbfd_probe(skb, ip, udp))
		return COUNTS_AS_PROBE | (tables.reflects_sbfd ? FOR_PATHD : 0);
	if (tables.awaits_looped && is_looped(skb, udp))
		return COUNTS_AS_PROBE | FOR_PATHD;
	is_probe = measures_loss(skb, udp, port);
	if (port && load_half(skb, udp + 2) == port && (is_probe || has_echo_destination(skb, ip)))
		return FOR_PATHD | (is_probe ? COUNTS_AS_PROBE : 0);
	return is_probe ? COUNTS_AS_PROBE : 0;
}

/* The packet must go to a loopback address. */
static __always_inline bool is_unlabelled_probe(struct __sk_buff *skb, __u32 ip)
{
	return match_ip(skb, ip) != NOT_PING || match_test(skb, ip) & FOR_PATHD;
}

/*
 * Returns whether some router has sent the packet to itself. The packet must hold a whole IP
 * header.
 */
static __always_inline bool is_looped_by_ip(struct __sk_buff *skb, __u32 ip, bool ipv6)
{
	__u32 udp;

	if (!tables.awaits_looped ||
	    load_word(skb, ip + (ipv6 ? 20 : 12)) != load_word(skb, ip + (ipv6 ? 36 : 16)))
		return false;
	udp = udp_offset(skb, ip);
	return udp && is_looped(skb, udp);
}

#endif
