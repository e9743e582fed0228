// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Puts a packet that is about to leave on another path. The packet gets that path's labels and enters "lo",
 * as the path's probes do, so the label table finds it a next hop.
 */

#ifndef PSID_KERNEL_BPF_REDIRECT_BPF_H
#define PSID_KERNEL_BPF_REDIRECT_BPF_H

#include <linux/if_ether.h>

#include "pathd_psid/kernel/bpf/tx_counter_maps.h"
#include "pathd_psid/kernel/bpf/wire_size.bpf.h"

/*
 * Both copies of a packet pass this hook again, and must not be copied there. Other programs may overwrite
 * any mark beside a packet, so they have this class in the PSID's entry until then. Linux pushes none.
 */
#define CLASS_OF_COPIES ENTRY_MARK

/* A frame with more tags than this is lost on its way through "lo". */
#define PRIORITY_TAGS_MAX 8

/* So many redirects have an ID that ends in these 16 bits. This spares sound paths a lookup. */
__u16 redirects_at[1 << 16];

struct {
	__uint(type, BPF_MAP_TYPE_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, TX_REDIRECTS_MAX);
	__type(key, __u32);
	__type(value, struct tx_redirect);
} redirects SEC(".maps");

/* A frame up to the end of its new labels. The padding aligns them. */
struct new_head {
	__u16 padding;
	__u8 addresses[2 * ETH_ALEN];
	__be16 ethertype;
	__be32 words[TX_MATCH_LABELS_MAX];
};

/*
 * This router's probes and answers are to show what their own path does, so they stay on it. "at" is the
 * offset of the match's last label, here and below. Another router's probes are traffic.
 */
VERIFIED_ONCE int is_own_probe(struct __sk_buff *skb, __u32 at, __u32 stamp_port)
{
	__u32 ip = under_labels(skb, at, load_word(skb, at));
	__u32 udp = ip ? udp_offset(skb, ip) : 0, source_port;

	if (!udp)
		return false;
	source_port = load_half(skb, udp);
	return source_port == PING_PORT || source_port == STAMP_PORT ||
	       source_port == SBFD_UDP_PORT || has_echo_destination(skb, ip) ||
	       measures_loss(skb, udp, stamp_port);
}

static __always_inline bool is_traffic(struct __sk_buff *skb, __u32 at, __u32 stamp_port)
{
	return skb->ingress_ifindex > LOOPBACK_LINK || !is_own_probe(skb, at, stamp_port);
}

/*
 * A direct write would have the kernel unshare every packet that the program sees. The cheapest helper
 * that writes is the one for checksums, which adds to 16 bits. The entry must have the class "from".
 */
static __always_inline bool change_class(struct __sk_buff *skb, __u32 at, __u16 from, __u16 to)
{
	return !bpf_l3_csum_replace(skb, at + 2, bpf_htons(to), bpf_htons(from), sizeof(__be16));
}

static __always_inline __u32 largest_size_under(struct __sk_buff *skb, __u32 at)
{
	return (skb->gso_size ? repeated_headers(skb, at) + skb->gso_size : skb->len - at) -
	       ENTRY_SIZE;
}

static __always_inline __be32 *word_of(struct new_head *head, __u32 index)
{
	return &head->words[index % TX_MATCH_LABELS_MAX];
}

/*
 * No helper takes bytes out of a labelled packet. So the entries that a shorter stack leaves over become
 * priority tags, which the kernel strips when the frame enters "lo". Any more become explicit null labels,
 * each of which costs a further pass through "lo". Returns how many words are written.
 */
static __always_inline __u32 write_head(struct new_head *head, const struct tx_redirect *redirect,
					__u32 old_count, __u32 last_entry, __u32 class)
{
	__u32 count = redirect->count, words = count > old_count ? count : old_count;
	__u32 spare = words - count, tags = spare < PRIORITY_TAGS_MAX ? spare : PRIORITY_TAGS_MAX;
	__u32 ttl = last_entry & MPLS_LS_TTL_MASK;

	head->ethertype = tags ? bpf_htons(ETH_P_8021Q) : bpf_htons(ETH_P_MPLS_UC);
	for (__u32 i = 0; i < TX_MATCH_LABELS_MAX; i++)
		head->words[i] = bpf_htonl(i < PRIORITY_TAGS_MAX ? ETH_P_8021Q : ttl);
	*word_of(head, tags - 1) = bpf_htonl(ETH_P_MPLS_UC);
	for (__u32 i = 0; i < TX_MATCH_LABELS_MAX && i < count; i++)
		*word_of(head,
			 spare + i) = bpf_htonl(redirect->labels[i] << MPLS_LS_LABEL_SHIFT | ttl);
	*word_of(head, words - 1) |= bpf_htonl((last_entry & MPLS_LS_S_MASK) | class);
	return words;
}

/*
 * Returns TCX_NEXT if the packet is to go on as it is. The label table takes one from the TTL, which is not
 * made up for, so that no mistake can send a packet round for ever.
 */
VERIFIED_ONCE int redirect_packet(struct __sk_buff *skb, __u32 id, __u32 at, __u32 header_size,
				  __be32 entry)
{
	const struct tx_redirect *redirect = bpf_map_lookup_elem(&redirects, &id);
	__u32 old_size = at + ENTRY_SIZE, words, size;
	struct new_head head;
	bool is_copy;

	if (!redirect || largest_size_under(skb, at) > redirect->room)
		return TCX_NEXT;
	is_copy = redirect->copied_psid;
	if (is_copy && redirect->copied_psid != label_of(bpf_ntohl(entry)))
		return TCX_NEXT;
	__builtin_memset(&head, 0, __builtin_offsetof(struct new_head, words));
	words = write_head(&head, redirect, (old_size - header_size) / ENTRY_SIZE, bpf_ntohl(entry),
			   is_copy ? CLASS_OF_COPIES : 0);
	size = ETH_HLEN + ((words - 1) % TX_MATCH_LABELS_MAX + 1) * ENTRY_SIZE;
	/* The kernel gives the memory of a replaced redirect to the next one at once. */
	barrier();
	if (redirect->id != id)
		return TCX_NEXT;

	/* The clone keeps the path, because a packet without a link header cannot be cloned to "lo". */
	if (is_copy) {
		if (!change_class(skb, at, 0, CLASS_OF_COPIES))
			return TCX_NEXT;
		bpf_clone_redirect(skb, skb->ifindex, 0);
	}
	if ((size > old_size && bpf_skb_change_head(skb, size - old_size, 0)) ||
	    bpf_skb_store_bytes(skb, 0, head.addresses, size, 0))
		return TCX_DROP;
	skb->cb[0] = ENTRANCE_BY_LABEL(0);
	return bpf_redirect(LOOPBACK_LINK, BPF_F_INGRESS);
}

#endif
