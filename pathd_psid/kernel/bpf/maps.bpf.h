// SPDX-License-Identifier: GPL-2.0-or-later
/* The maps, as both of the egress's eBPF objects define them, and how a label is looked up and counted. */

#ifndef PSID_KERNEL_BPF_MAPS_BPF_H
#define PSID_KERNEL_BPF_MAPS_BPF_H

#include "pathd_psid/kernel/bpf/wire_size.bpf.h"

struct shared_tables tables;

struct {
	__uint(type, BPF_MAP_TYPE_PERCPU_HASH);
	__uint(map_flags, BPF_F_NO_PREALLOC);
	__uint(max_entries, COUNTERS_MAX);
	__type(key, __u32);
	__type(value, struct psid_counters);
} counters SEC(".maps");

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

static __always_inline void count_data(__u32 entry, struct wire_size size)
{
	struct psid_counters *counted = NULL;

	if (entry & ENTRY_MARK) {
		__u32 key = MARKED_KEY(label_of(entry));

		counted = bpf_map_lookup_elem(&counters, &key);
	}
	if (!counted)
		counted = counters_of(entry);
	if (counted) {
		counted->packets += size.packets;
		counted->bytes += size.bytes;
	}
}

#endif
