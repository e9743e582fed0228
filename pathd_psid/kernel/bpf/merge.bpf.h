// SPDX-License-Identifier: GPL-2.0-or-later
/* Tells the second copy of a duplicated packet by a digest of what lies under its PSID. */

#ifndef PSID_KERNEL_BPF_MERGE_BPF_H
#define PSID_KERNEL_BPF_MERGE_BPF_H

#include <linux/if_ether.h>

#include "pathd_psid/kernel/bpf/maps.bpf.h"
#include "pathd_psid/kernel/bpf/merge_table.h"

/* These are in the fourth word of a TCP header. Of a large segment's parts, only one has each. */
#define TCP_FLAGS_OF_FIRST_PART 0x00800000
#define TCP_FLAGS_OF_LAST_PART	0x00090000

#define IPV4_IS_FRAGMENT (0x2000 | IPV4_OFFSET_MASK)

#define UNDER_PSID (ETH_HLEN + ENTRY_SIZE)

#define BLOCK_WORDS 16
#define BLOCK_SIZE  (BLOCK_WORDS * sizeof(__u64))

/* The verifier allows no direct read beyond 64 kB. */
#define OFFSET_MAX (0xffff - BLOCK_SIZE)

/* These are an IPv4 header and a TCP header, both with all the options that they can have. */
#define HEADERS_SIZE_MAX 120

/* A link pads a frame to 60 bytes. A router that puts labels in front keeps that padding. */
#define PADDING_MAX (ETH_ZLEN - ETH_HLEN - IPV4_HEADER_SIZE)

/* The value starts the digest of the label's packets, and is the same for the labels of one policy. */
struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, MERGED_LABELS_MAX);
	__type(key, __u32);
	__type(value, __u64);
} merged_labels SEC(".maps");

struct {
	__uint(type, BPF_MAP_TYPE_ARRAY);
	__uint(max_entries, MERGE_BUCKETS);
	__type(key, __u32);
	__type(value, struct merge_bucket);
} merge_table SEC(".maps");

static __always_inline __u64 mix(__u64 digest, __u64 word)
{
	digest = (digest ^ word) * 0x9e3779b97f4a7c15ULL;
	return digest ^ digest >> 29;
}

/* Returns NULL unless the frame has so many bytes there. */
static __always_inline const void *bytes_at(const struct __sk_buff *skb, __u64 offset, __u32 size)
{
	const __u8 *at;

	barrier_var(offset);
	if (offset > OFFSET_MAX)
		return NULL;
	at = frame_start(skb) + offset;
	return at + size <= frame_end(skb) ? at : NULL;
}

struct blocks {
	struct __sk_buff *skb;
	__u64 digest;
	__u32 start;
};

static long mix_nth_block(__u32 index, struct blocks *blocks)
{
	const __u64 *words = bytes_at(blocks->skb, blocks->start + index * BLOCK_SIZE, BLOCK_SIZE);
	__u64 digest = blocks->digest;

	if (!words)
		return 1;
#pragma unroll
	for (int i = 0; i < BLOCK_WORDS; i++)
		digest = mix(digest, words[i]);
	blocks->digest = digest;
	return 0;
}

/* The range must be in the part of the frame that can be read directly, and not at its very start. */
VERIFIED_ONCE __u64 mix_range(struct __sk_buff *skb, __u64 digest, __u32 start, __u32 size)
{
	__u32 words = size % BLOCK_SIZE / sizeof(__u64), spare_bits = -size % sizeof(__u64) * 8;
	const __u64 *word;

	/* The verifier would check each round of a plain loop, and a large packet has hundreds. */
	if (size >= BLOCK_SIZE) {
		struct blocks blocks = { skb, digest, start };

		bpf_loop(size / BLOCK_SIZE, mix_nth_block, &blocks, 0);
		digest = blocks.digest;
	}
	word = bytes_at(skb, start + size - size % BLOCK_SIZE, 0);
	for (__u32 i = 0; word && i < words && (const __u8 *)(word + 1) <= frame_end(skb); i++)
		digest = mix(digest, *word++);

	word = spare_bits ? bytes_at(skb, start + size - sizeof(__u64), sizeof(__u64)) : NULL;
	return word ? mix(digest, bpf_be64_to_cpu(*word) << spare_bits) : digest;
}

/* A card may have left all but the first bytes in a page of their own. */
static __always_inline bool make_readable(struct __sk_buff *skb, __u32 end)
{
	return frame_end(skb) - frame_start(skb) >= end || !bpf_skb_pull_data(skb, end);
}

VERIFIED_ONCE int is_in_merge_table(__u64 digest, __u32 psid)
{
	__u32 index = MERGE_BUCKET_OF(digest);
	struct merge_bucket *bucket = bpf_map_lookup_elem(&merge_table, &index);
	__u64 nsec = bpf_ktime_get_coarse_ns();
	bool is_second;

	if (!bucket)
		return false;
	bpf_spin_lock(&bucket->lock);
	is_second = merge_is_second_copy(bucket, digest, psid, nsec);
	bpf_spin_unlock(&bucket->lock);
	return is_second;
}

/*
 * One path may carry a large segment whole while the other cuts it up. So each part that it has on a wire
 * gets a digest of its own, from the fields that cutting leaves alone or changes in a known way.
 */
struct parts {
	struct __sk_buff *skb;
	/* This has all that the parts share. */
	__u64 digest;
	__u32 psid;
	__u32 start, size, part_size;
	/* This is the first part's TCP sequence number or IPv4 ID, and what each part adds to that. */
	__u32 number, step;
	/* This is the word with the flags of TCP, or zero. A segment's header identifies its data. */
	__u32 tcp_word;
	bool has_new_part;
};

static long note_nth_part(__u32 index, struct parts *parts)
{
	__u32 before = index * parts->part_size, size = parts->size - before;
	__u32 number = parts->number + index * parts->step, tcp_word = parts->tcp_word;
	__u64 digest = parts->digest;

	if (index)
		tcp_word &= ~TCP_FLAGS_OF_FIRST_PART;
	if (size > parts->part_size) {
		size = parts->part_size;
		tcp_word &= ~TCP_FLAGS_OF_LAST_PART;
	}
	if (!tcp_word) {
		number = (__u16)number;
		digest = mix_range(parts->skb, digest, parts->start + before, size);
	}
	digest = mix(mix(digest, (__u64)size << 32 | number), tcp_word);
	parts->has_new_part |= !is_in_merge_table(mix(digest, 0), parts->psid);
	return 0;
}

/* The checksum is left out, because a virtual link may leave that of one copy unfinished. */
static __always_inline void read_transport(struct parts *parts, __u32 addresses, __u32 transport,
					   bool is_tcp)
{
	struct __sk_buff *skb = parts->skb;
	const __be32 *tcp = is_tcp ? bytes_at(skb, transport, TCP_HEADER_SIZE) : NULL;
	__u32 end = parts->start + parts->size, data = transport + UDP_HEADER_SIZE;

	if (tcp) {
		parts->number = bpf_ntohl(tcp[1]);
		parts->step = skb->gso_size;
		parts->digest = mix(parts->digest, tcp[2]);
		parts->tcp_word = bpf_ntohl(tcp[3]);
		data = transport + (parts->tcp_word >> 28) * 4;
		if (data > transport + TCP_HEADER_SIZE && data <= end)
			parts->digest = mix_range(skb, parts->digest, transport + TCP_HEADER_SIZE,
						  data - transport - TCP_HEADER_SIZE);
	}
	parts->digest = mix_range(skb, parts->digest, addresses, transport + 4 - addresses);
	parts->start = data < end ? data : end;
	parts->size = end - parts->start;
	parts->part_size = skb->gso_size ?: parts->part_size;
}

/* What does not fit an IP header's length, such as a pseudowire's frame, is taken whole. */
static __always_inline void read_ip(struct parts *parts, __u32 ip)
{
	struct __sk_buff *skb = parts->skb;
	const __u8 *header = bytes_at(skb, ip, IPV4_HEADER_SIZE);
	const __be16 *halves = (const __be16 *)header;
	__u32 addresses, transport, end;
	__u8 protocol;

	if (!header)
		return;
	if (header[0] >> 4 == 6) {
		addresses = ip + 8;
		transport = ip + IPV6_HEADER_SIZE;
		end = transport + bpf_ntohs(halves[2]);
		protocol = header[6];
	} else if (header[0] >> 4 == 4 && header[0] >= IPV4_WITHOUT_OPTIONS) {
		addresses = ip + 12;
		transport = ip + (header[0] & 0x0f) * 4;
		end = ip + bpf_ntohs(halves[1]);
		protocol = halves[3] & bpf_htons(IPV4_IS_FRAGMENT) ? IPPROTO_NONE : header[9];
		parts->number = bpf_ntohs(halves[2]);
		parts->step = 1;
	} else {
		return;
	}
	if (skb->len - end > PADDING_MAX || end < transport)
		return;

	parts->size = end - UNDER_PSID;
	if (protocol == IPPROTO_TCP ? end < transport + TCP_HEADER_SIZE
				    : protocol != IPPROTO_UDP || end < transport + UDP_HEADER_SIZE)
		return;
	if (ip > UNDER_PSID)
		parts->digest = mix_range(skb, parts->digest, UNDER_PSID, ip - UNDER_PSID);
	read_transport(parts, addresses, transport, protocol == IPPROTO_TCP);
}

/*
 * The frame must be plain Ethernet, with "entry" on top. A large segment passes if any of its parts is new,
 * and so does a packet that cannot be read.
 */
VERIFIED_ONCE int is_second_copy(struct __sk_buff *skb, __u32 entry)
{
	__u32 psid = label_of(entry), length = skb->len, ip;
	const __u64 *start = bpf_map_lookup_elem(&merged_labels, &psid);
	struct parts parts = { .skb = skb,
			       .psid = psid,
			       .start = UNDER_PSID,
			       .size = length - UNDER_PSID,
			       .part_size = length };

	if (!start)
		return false;
	parts.digest = *start;
	ip = under_labels(skb, ETH_HLEN, entry);
	if (!make_readable(skb, length < ip + HEADERS_SIZE_MAX ? length : ip + HEADERS_SIZE_MAX))
		return false;
	if (ip)
		read_ip(&parts, ip);
	if (!parts.tcp_word && (length > OFFSET_MAX || !make_readable(skb, length)))
		return false;

	if (!skb->gso_size)
		note_nth_part(0, &parts);
	else
		bpf_loop(((parts.size ?: 1) - 1) / parts.part_size + 1, note_nth_part, &parts, 0);
	return !parts.has_new_part;
}

#endif
