// SPDX-License-Identifier: GPL-2.0-or-later
/* How the eBPF programs tell an LSP ping packet from data. */

#ifndef PSID_KERNEL_PING_MATCH_BPF_H
#define PSID_KERNEL_PING_MATCH_BPF_H

#include <linux/in.h>
#include <linux/in6.h>

#include "pathd_psid/kernel/maps.bpf.h"

#define EXTENSION_HEADERS_MAX 4

#define ENTRY_SIZE	 4
#define IPV4_HEADER_SIZE 20
#define IPV4_OFFSET_MASK 0x1fff
#define IPV6_HEADER_SIZE 40
#define IPV6_OFFSET_MASK 0xfff8

/*
 * The compiler turns these into single eBPF instructions, which read in host byte order. A read
 * past the packet's end stops the program, so every offset is checked against the length first.
 */
unsigned long long load_byte(void *skb, unsigned long long at) __asm__("llvm.bpf.load.byte");
unsigned long long load_half(void *skb, unsigned long long at) __asm__("llvm.bpf.load.half");
unsigned long long load_word(void *skb, unsigned long long at) __asm__("llvm.bpf.load.word");

enum ping_match {
	NOT_PING,
	/* The packet goes to an echo request's destination, which no router may forward to. */
	PING_TO_LOOPBACK,
	/* It goes to a routable address, and to the port on which this router awaits replies. */
	PING_TO_REPLY_PORT,
};

/* These two mirror is_echo_destination(). The packet must hold a whole IP header. */
static __always_inline bool has_echo_destination_ipv4(struct __sk_buff *skb, __u32 ip)
{
	return load_byte(skb, ip + 16) == IN_LOOPBACKNET;
}

static __always_inline bool has_echo_destination_ipv6(struct __sk_buff *skb, __u32 ip)
{
	__u32 third, last;

	if (load_word(skb, ip + 24) || load_word(skb, ip + 28))
		return false;
	third = load_word(skb, ip + 32);
	last = load_word(skb, ip + 36);
	return third ? third == 0xffff && last >> 24 == IN_LOOPBACKNET : last == 1;
}

/* Ordinary traffic may use port 3503 too, so the destination must fit as well. */
static __always_inline enum ping_match match_udp(struct __sk_buff *skb, __u32 ip, __u32 udp,
						 bool ipv6)
{
	__u32 ports;

	if (udp + 4 > skb->len)
		return NOT_PING;
	ports = load_word(skb, udp);
	if (ports >> 16 != PING_PORT && (__u16)ports != PING_PORT)
		return NOT_PING;
	if (ipv6 ? has_echo_destination_ipv6(skb, ip) : has_echo_destination_ipv4(skb, ip))
		return PING_TO_LOOPBACK;
	if ((__u16)ports == (ipv6 ? tables.reply_port_ipv6 : tables.reply_port_ipv4))
		return PING_TO_REPLY_PORT;
	return NOT_PING;
}

static __always_inline enum ping_match match_ipv4(struct __sk_buff *skb, __u32 ip, __u8 first_byte)
{
	/* This word has the fragment offset, the TTL and the protocol. */
	if ((load_word(skb, ip + 6) & (IPV4_OFFSET_MASK << 16 | 0xff)) != IPPROTO_UDP)
		return NOT_PING;
	return match_udp(skb, ip, ip + (first_byte & 0x0f) * 4, false);
}

VERIFIED_ONCE int match_ipv6(struct __sk_buff *skb, __u32 ip)
{
	__u8 next = load_byte(skb, ip + 6);
	__u32 at = ip + IPV6_HEADER_SIZE;

	for (int i = 0; i <= EXTENSION_HEADERS_MAX && at + 8 <= skb->len; i++) {
		__u32 size = 8;

		if (next == IPPROTO_UDP)
			return match_udp(skb, ip, at, true);
		if (next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS)
			size += load_byte(skb, at + 1) * 8;
		else if (next != IPPROTO_FRAGMENT || load_half(skb, at + 2) & IPV6_OFFSET_MASK)
			return NOT_PING;
		next = load_byte(skb, at);
		at += size;
	}
	return NOT_PING;
}

static __always_inline enum ping_match match_ip(struct __sk_buff *skb, __u32 ip)
{
	__u8 first_byte;

	if (ip + IPV4_HEADER_SIZE > skb->len)
		return NOT_PING;
	first_byte = load_byte(skb, ip);
	if (first_byte >> 4 == 4)
		return match_ipv4(skb, ip, first_byte);
	return first_byte >> 4 == 6 ? match_ipv6(skb, ip) : NOT_PING;
}

VERIFIED_ONCE int under_further_labels(struct __sk_buff *skb, __u32 at)
{
	for (int i = 1; i < LABELS_READ_MAX && at + ENTRY_SIZE <= skb->len; i++) {
		__u32 entry = load_word(skb, at);

		at += ENTRY_SIZE;
		if (entry & MPLS_LS_S_MASK)
			return at;
	}
	return 0;
}

/* Returns the offset of what lies under the stack that starts at "at", or 0 if it has no bottom. */
static __always_inline __u32 under_labels(struct __sk_buff *skb, __u32 at, __u32 top)
{
	at += ENTRY_SIZE;
	return top & MPLS_LS_S_MASK ? at : (__u32)under_further_labels(skb, at);
}

#endif
