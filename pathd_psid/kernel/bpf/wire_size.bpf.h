// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What a packet amounts to on a wire. The kernel carries many TCP or UDP segments as one packet for as
 * long as it can, so one end of a path may see them whole and the other one by one.
 */

#ifndef PSID_KERNEL_BPF_WIRE_SIZE_BPF_H
#define PSID_KERNEL_BPF_WIRE_SIZE_BPF_H

#include "pathd_psid/kernel/bpf/packet.bpf.h"

#define TCP_HEADER_SIZE	   20
#define TCP_DATA_OFFSET_AT 12

struct wire_size {
	__u32 packets;
	__u32 bytes;
};

/* Returns the size of the labels at "at" and of the headers under them, which each segment repeats. */
VERIFIED_ONCE int repeated_headers(struct __sk_buff *skb, __u32 at)
{
	__u32 ip = under_labels(skb, at, load_word(skb, at)), end;
	__u8 protocol;

	if (!ip || ip + IPV4_HEADER_SIZE > skb->len)
		return 0;
	if (is_ipv6(skb, ip)) {
		protocol = load_byte(skb, ip + 6);
		end = ip + IPV6_HEADER_SIZE;
	} else {
		protocol = load_byte(skb, ip + 9);
		end = ip + (load_byte(skb, ip) & 0x0f) * 4;
	}

	for (int i = 0; i <= EXTENSION_HEADERS_MAX && end + TCP_HEADER_SIZE <= skb->len; i++) {
		if (protocol == IPPROTO_TCP)
			return end + (load_byte(skb, end + TCP_DATA_OFFSET_AT) >> 4) * 4 - at;
		if (protocol == IPPROTO_UDP)
			return end + UDP_HEADER_SIZE - at;
		if (protocol != IPPROTO_HOPOPTS && protocol != IPPROTO_DSTOPTS &&
		    protocol != IPPROTO_ROUTING)
			break;
		protocol = load_byte(skb, end);
		end += 8 + load_byte(skb, end + 1) * 8;
	}
	return end - at;
}

/* The bytes are counted from the label at "at" on. */
static __always_inline struct wire_size wire_size_from(struct __sk_buff *skb, __u32 at)
{
	struct wire_size size = { 1, skb->len - at };
	__u32 segment_size = skb->gso_size, headers;

	if (!segment_size)
		return size;
	headers = repeated_headers(skb, at);
	if (headers >= size.bytes)
		return size;

	/* The kernel has not counted the segments of a packet from a virtual machine. */
	size.packets = skb->gso_segs ?: (size.bytes - headers - 1) / segment_size + 1;
	size.bytes += (size.packets - 1) * headers;
	return size;
}

#endif
