// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Reads the kernel's own MPLS settings and label table from an eBPF program. A copy that pathd kept
 * would go stale while pathd is down, and the program would then pop a label that the IGP had since
 * given to an adjacency, or take labelled packets from a link that had been closed to them.
 *
 * Only the members that are read are declared. libbpf finds their offsets in the running kernel's
 * BTF.
 */

#ifndef PSID_KERNEL_BPF_KERNEL_STRUCTS_BPF_H
#define PSID_KERNEL_BPF_KERNEL_STRUCTS_BPF_H

#include "pathd_psid/kernel/bpf/packet.bpf.h"

#include <bpf/bpf_core_read.h>

#pragma clang attribute push(__attribute__((preserve_access_index)), apply_to = record)

struct mpls_dev {
	int input_enabled;
};

struct mpls_nh {
	struct net_device *nh_dev;
	__u8 nh_labels;
};

struct mpls_route {
	__u8 rt_protocol;
	__u8 rt_nhn;
	__u8 rt_nh_size;
	struct mpls_nh rt_nh[];
};

struct netns_mpls {
	int ip_ttl_propagate;
	unsigned long platform_labels;
	struct mpls_route **platform_label;
};

struct net {
	__u64 net_cookie;
	struct net_device *loopback_dev;
	struct netns_mpls mpls;
};

typedef struct {
	struct net *net;
} possible_net_t;

struct net_device {
	possible_net_t nd_net;
	struct mpls_dev *mpls_ptr;
};

struct sk_buff {
	struct net_device *dev;
	unsigned long _skb_refdst;
	__u16 mac_len;
};

struct timespec64 {
	__s64 tv_sec;
};

#pragma clang attribute pop

extern void *bpf_cast_to_kern_ctx(void *context) __ksym;
/* libbpf declares this one from version 1.4 on, along with that macro. */
#ifndef bpf_core_cast
extern void *bpf_rdonly_cast(const void *address, __u32 type_id) __ksym;
#endif

/*
 * The verifier follows no pointer into the types of a kernel module, which mpls_router is. It does
 * let a program read any address as a type of the kernel's own, so this reads through one that
 * starts with a plain word. That is one guarded load, where bpf_probe_read_kernel() would be a
 * call.
 */
#define READ_KERNEL(member) \
	(*(typeof(member) *)bpf_rdonly_cast(&(member), bpf_core_type_id_kernel(struct timespec64)))

static __always_inline bool has_mpls_input(const struct net_device *link)
{
	struct mpls_dev *mpls = link->mpls_ptr;

	return mpls && READ_KERNEL(mpls->input_enabled);
}

/* Returns NULL if the label table has no entry for the label. */
static __always_inline struct mpls_route *route_of(const struct net *net, __u32 label)
{
	if (label >= net->mpls.platform_labels)
		return NULL;
	return READ_KERNEL(net->mpls.platform_label[label]);
}

static __always_inline bool pops_to_loopback(const struct net *net, struct mpls_nh *nexthop)
{
	return !READ_KERNEL(nexthop->nh_labels) &&
	       READ_KERNEL(nexthop->nh_dev) == net->loopback_dev;
}

/* A global function can take these two only as numbers. */
VERIFIED_ONCE int all_pop_to_loopback(__u64 route_address, __u64 loopback_address)
{
	struct mpls_route *route = (struct mpls_route *)route_address;
	__u8 count = READ_KERNEL(route->rt_nhn), size = READ_KERNEL(route->rt_nh_size);
	__u64 address = (__u64)&route->rt_nh[0];

	for (int i = 0; i < count; i++, address += size) {
		struct mpls_nh *nexthop = (struct mpls_nh *)address;

		if (READ_KERNEL(nexthop->nh_labels) ||
		    (__u64)READ_KERNEL(nexthop->nh_dev) != loopback_address)
			return false;
	}
	return true;
}

/* Returns whether the route does nothing but pop its label toward "lo". */
static __always_inline bool pops_here(const struct net *net, struct mpls_route *route)
{
	struct mpls_nh *first = &route->rt_nh[0];

	return pops_to_loopback(net, first) &&
	       (READ_KERNEL(route->rt_nhn) == 1 ||
		all_pop_to_loopback((__u64)route, (__u64)READ_KERNEL(first->nh_dev)));
}

/* Returns whether the kernel has no route for a PSID, or only the one that pathd gave it. */
static __always_inline bool has_no_other_owner(const struct net *net, struct mpls_route *route)
{
	return !route ||
	       (READ_KERNEL(route->rt_protocol) == PROTOCOL_SRTE && pops_here(net, route));
}

#endif
