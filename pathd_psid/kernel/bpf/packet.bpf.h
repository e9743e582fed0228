// SPDX-License-Identifier: GPL-2.0-or-later
/* How every eBPF program reads a packet. Nothing here needs a map. */

#ifndef PSID_KERNEL_BPF_PACKET_BPF_H
#define PSID_KERNEL_BPF_PACKET_BPF_H

#include <stdbool.h>
#include <linux/bpf.h>
#include <linux/in.h>
#include <linux/in6.h>
#include <linux/mpls.h>
#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#include "pathd_psid/kernel/bpf/maps.h"

/*
 * The verifier checks an inlined function again for every way that leads to it, and loops in a row
 * multiply those ways until it gives up. It checks a global function only once. Such a function may
 * take only the packet and numbers, and must return an int if it reads the packet.
 */
#define VERIFIED_ONCE __noinline

/*
 * clang writes the forward declarations of BTF in the order of its own heap, so with two of them
 * the build is not reproducible. struct __sk_buff points to two structures, and this gives one of
 * them a definition. libbpf loads no function that is never called.
 */
static __attribute__((used)) void define_in_btf(struct bpf_flow_keys *keys __attribute__((unused)))
{
}

#define EXTENSION_HEADERS_MAX 4

#define ENTRY_SIZE	     4
#define IPV4_HEADER_SIZE     20
#define IPV4_WITHOUT_OPTIONS 0x45
#define IPV4_OFFSET_MASK     0x1fff
#define IPV6_HEADER_SIZE     40
#define IPV6_OFFSET_MASK     0xfff8
#define UDP_HEADER_SIZE	     8

/* STAMP's TLVs follow the UDP header and the base packet (RFC 8972 4). */
#define STAMP_TLVS_OFFSET	    (UDP_HEADER_SIZE + 44)
#define DIRECT_MEASUREMENT_START    0x05000c
#define DIRECT_MEASUREMENT_TLV_SIZE 16

/* These are the place, the type and length, and the first word of a looped packet's TLV. */
#define LOOP_TLV_OFFSET (STAMP_TLVS_OFFSET + 32)
#define LOOP_TLV_START	0xf90008
#define LOOP_TLV_MARK	0x50534944

/*
 * The compiler turns these into single eBPF instructions, which read in host byte order. A read
 * past the packet's end stops the program, so every offset is checked against the length first.
 */
unsigned long long load_byte(void *skb, unsigned long long at) __asm__("llvm.bpf.load.byte");
unsigned long long load_half(void *skb, unsigned long long at) __asm__("llvm.bpf.load.half");
unsigned long long load_word(void *skb, unsigned long long at) __asm__("llvm.bpf.load.word");

/*
 * These bound the part of the frame that can be read directly. The reads are volatile because each
 * helper may move it, and because the verifier takes no other form of them than this plain one.
 */
static __always_inline __u8 *frame_start(const struct __sk_buff *skb)
{
	return (__u8 *)(long)*(const volatile __u32 *)&skb->data; /* NOLINT(*-no-int-to-ptr) */
}

static __always_inline __u8 *frame_end(const struct __sk_buff *skb)
{
	return (__u8 *)(long)*(const volatile __u32 *)&skb->data_end; /* NOLINT(*-no-int-to-ptr) */
}

/* Each "entry" here is a label stack entry (RFC 3032 2.1), in host byte order. */

static __always_inline __u32 label_of(__u32 entry)
{
	return entry >> MPLS_LS_LABEL_SHIFT;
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

/* These two must agree with is_echo_destination(). The packet must hold a whole IP header. */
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

static __always_inline bool is_ipv6(struct __sk_buff *skb, __u32 ip)
{
	return load_byte(skb, ip) >> 4 == 6;
}

static __always_inline bool has_echo_destination(struct __sk_buff *skb, __u32 ip)
{
	return is_ipv6(skb, ip) ? has_echo_destination_ipv6(skb, ip)
				: has_echo_destination_ipv4(skb, ip);
}

static __always_inline __u32 udp_offset_ipv6(struct __sk_buff *skb, __u32 ip)
{
	__u8 next = load_byte(skb, ip + 6);
	__u32 at = ip + IPV6_HEADER_SIZE;

	for (int i = 0; i <= EXTENSION_HEADERS_MAX && at + 8 <= skb->len; i++) {
		__u32 size = 8;

		if (next == IPPROTO_UDP)
			return at;
		if (next == IPPROTO_HOPOPTS || next == IPPROTO_DSTOPTS)
			size += load_byte(skb, at + 1) * 8;
		else if (next != IPPROTO_FRAGMENT || load_half(skb, at + 2) & IPV6_OFFSET_MASK)
			return 0;
		next = load_byte(skb, at);
		at += size;
	}
	return 0;
}

/* Returns the offset of the two UDP ports, or 0 if the packet has none. */
VERIFIED_ONCE int udp_offset(struct __sk_buff *skb, __u32 ip)
{
	__u8 first_byte;
	__u32 udp;

	if (ip + IPV4_HEADER_SIZE > skb->len)
		return 0;
	first_byte = load_byte(skb, ip);
	if (first_byte >> 4 == 6)
		return udp_offset_ipv6(skb, ip);

	/* This word has the fragment offset, the TTL and the protocol. */
	if (first_byte >> 4 != 4 ||
	    (load_word(skb, ip + 6) & (IPV4_OFFSET_MASK << 16 | 0xff)) != IPPROTO_UDP)
		return 0;
	udp = ip + (first_byte & 0x0f) * 4;
	return udp + 4 <= skb->len ? udp : 0;
}

/*
 * Returns whether this is a STAMP packet with a Direct Measurement TLV, to the default port or to the
 * other one given. Both ends of a path count by this one rule, so that neither sees the other's
 * probe as a lost packet. Any other STAMP packet is traffic.
 */
VERIFIED_ONCE int measures_loss(struct __sk_buff *skb, __u32 udp, __u32 other_port)
{
	__u32 port = load_half(skb, udp + 2), at = udp + STAMP_TLVS_OFFSET;

	if (port != STAMP_PORT && (port != other_port || !port))
		return false;
	for (int i = 0; i < STAMP_TLVS_READ_MAX && at + 4 <= skb->len; i++) {
		__u32 start = load_word(skb, at);

		/* The TLV must end within the UDP length, as it must for pathd. */
		if ((start & 0xffffff) == DIRECT_MEASUREMENT_START)
			return at + DIRECT_MEASUREMENT_TLV_SIZE <= udp + load_half(skb, udp + 4);
		at += 4 + (__u16)start;
	}
	return false;
}

/* Both ends of a path count such a packet as a probe. */
static __always_inline bool is_sbfd_probe(struct __sk_buff *skb, __u32 ip, __u32 udp)
{
	return load_half(skb, udp + 2) == SBFD_UDP_PORT && has_echo_destination(skb, ip);
}

static __always_inline bool is_looped(struct __sk_buff *skb, __u32 udp)
{
	__u32 at = udp + LOOP_TLV_OFFSET;

	return load_half(skb, udp + 2) == STAMP_PORT && at + 8 <= skb->len &&
	       (load_word(skb, at) & 0xffffff) == LOOP_TLV_START &&
	       load_word(skb, at + 4) == LOOP_TLV_MARK;
}

static __always_inline bool avoids_probe_ports(const __u8 *udp, const __u8 *end, __u16 stamp_port)
{
	const __be16 *ports = (const __be16 *)udp;

	return (const __u8 *)(ports + 2) <= end && ports[0] != bpf_htons(PING_PORT) &&
	       ports[1] != bpf_htons(PING_PORT) && ports[1] != bpf_htons(STAMP_PORT) &&
	       ports[1] != bpf_htons(SBFD_UDP_PORT) && ports[1] != bpf_htons(stamp_port);
}

/* Returns true only if the packet is no probe of any protocol, and only for the usual headers. */
static __always_inline bool is_plainly_data(const __u8 *ip, const __u8 *end, __u16 stamp_port)
{
	if (ip + IPV4_HEADER_SIZE + 2 * sizeof(__be16) > end)
		return false;
	if (ip[0] == IPV4_WITHOUT_OPTIONS)
		return ip[9] != IPPROTO_UDP ||
		       avoids_probe_ports(ip + IPV4_HEADER_SIZE, end, stamp_port);
	if (ip[0] >> 4 != 6)
		return false;
	return ip[6] == IPPROTO_TCP ||
	       (ip[6] == IPPROTO_UDP && avoids_probe_ports(ip + IPV6_HEADER_SIZE, end, stamp_port));
}

/* Returns true only if the packet is an IPv4 echo request, and only for the usual header. */
static __always_inline bool is_plainly_request(const __u8 *ip, const __u8 *end)
{
	const __be16 *words = (const __be16 *)ip, *ports = (const __be16 *)(ip + IPV4_HEADER_SIZE);

	return (const __u8 *)(ports + 2) <= end && ip[0] == IPV4_WITHOUT_OPTIONS &&
	       !(words[3] & bpf_htons(IPV4_OFFSET_MASK)) && ip[9] == IPPROTO_UDP &&
	       ip[16] == IN_LOOPBACKNET && ports[1] == bpf_htons(PING_PORT);
}

/* The verifier knows no bound for what a byte swap gives, so the compiler must keep the cast. */
static __always_inline __u32 entry_at(const __be32 *place)
{
	__u64 entry = bpf_ntohl(*place);

	barrier_var(entry);
	return (__u32)entry;
}

#endif
