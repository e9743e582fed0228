// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps, as both eBPF objects define them, and how a label is looked up and counted. */

#ifndef PSID_KERNEL_MAPS_BPF_H
#define PSID_KERNEL_MAPS_BPF_H

#include <stdbool.h>
#include <linux/bpf.h>
#include <linux/mpls.h>
#include <bpf/bpf_helpers.h>

#include "pathd_psid/kernel/maps.h"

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

struct shared_tables tables;

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, COUNTERS_MAX);
	__type(key, __u32);
	__type(value, struct psid_counters);
} counters SEC(".maps");

/* Each "entry" here is a label stack entry (RFC 3032 2.1), in host byte order. */

static __always_inline __u32 label_of(__u32 entry)
{
	return entry >> MPLS_LS_LABEL_SHIFT;
}

static __always_inline __u8 flags_of(__u32 entry)
{
	return tables.label_flags[label_of(entry)];
}

static __always_inline bool expires(__u32 entry)
{
	return (entry & MPLS_LS_TTL_MASK) <= 1;
}

static __always_inline struct psid_counters *counters_of(__u32 entry)
{
	__u32 label = label_of(entry);

	return bpf_map_lookup_elem(&counters, &label);
}

static __always_inline void count_probe(__u32 entry)
{
	struct psid_counters *counted = counters_of(entry);

	if (counted)
		counted->probes++;
}

/* "bytes" is the packet's length from this entry on. */
static __always_inline void count_data(const struct __sk_buff *skb, __u32 entry, __u32 bytes)
{
	struct psid_counters *counted = counters_of(entry);

	if (counted) {
		counted->packets += skb->gso_segs ?: 1;
		counted->bytes += bytes;
	}
}

#endif
