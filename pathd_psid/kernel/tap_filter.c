// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/mman.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/memory.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/tap_filter.h"
#include "pathd_psid/wire/packet.h"

DEFINE_MTYPE_STATIC(PSID, TAP_COUNTERS, "PSID counters of each CPU");

__asm__(".pushsection .rodata\n"
	".balign 8\n"
	"filter_object:\n"
	".incbin \"pathd_psid/kernel/tap_filter.bpf.o\"\n"
	"filter_object_end:\n"
	".popsection");
extern DSO_LOCAL const char filter_object[], filter_object_end[];

static_assert(TAP_LOOPBACK == LOOPBACK_IFINDEX && TAP_PING_PORT == LSP_PING_PORT &&
		      TAP_LABELS_MAX == LABEL_STACK_MAX + 1,
	      "the filter cannot include FRR's headers");

#define ROUTE_FLAGS (TAP_LABEL_SWITCHED | TAP_LABEL_POPPED)

static struct {
	struct bpf_object *object;
	/*
	 * This memory is shared with the kernel. The pointer is NULL until loading has succeeded.
	 */
	struct tap_tables *tables;
	int counters_fd;
	/* This is a buffer for one label's entry in the map, which has counters for each CPU. */
	struct tap_counters *of_each_cpu;
	int cpus;
} filter;

bool tap_filter_load(void)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "psid");
	void *tables;

	/* libbpf's messages to stderr are turned off, because errno says enough about a failure. */
	libbpf_set_print(NULL);
	filter.cpus = libbpf_num_possible_cpus();
	if (filter.cpus <= 0)
		return false;

	filter.object = bpf_object__open_mem(filter_object, filter_object_end - filter_object,
					     &options);
	if (!filter.object || bpf_object__load(filter.object))
		return false;

	tables = mmap(NULL, sizeof(*filter.tables), PROT_READ | PROT_WRITE, MAP_SHARED,
		      bpf_object__find_map_fd_by_name(filter.object, ".bss"), 0);
	if (tables == MAP_FAILED)
		return false;

	filter.tables = tables;
	filter.counters_fd = bpf_object__find_map_fd_by_name(filter.object, "counters");
	filter.of_each_cpu = XCALLOC(MTYPE_TAP_COUNTERS, filter.cpus * sizeof(struct tap_counters));
	return true;
}

void tap_filter_unload(void)
{
	if (filter.tables)
		munmap(filter.tables, sizeof(*filter.tables));
	bpf_object__close(filter.object);
	XFREE(MTYPE_TAP_COUNTERS, filter.of_each_cpu);
	filter.tables = NULL;
	filter.object = NULL;
}

bool tap_filter_attach(int fd, const char *program)
{
	int program_fd = bpf_program__fd(bpf_object__find_program_by_name(filter.object, program));

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_BPF, &program_fd, sizeof(program_fd)) == 0;
}

void tap_filter_set_reply_ports(uint16_t ipv4, uint16_t ipv6)
{
	filter.tables->reply_port_ipv4 = ipv4;
	filter.tables->reply_port_ipv6 = ipv6;
}

static void set_flags(mpls_label_t label, uint8_t mask, uint8_t flags)
{
	if (filter.tables)
		filter.tables->label_flags[label] = (filter.tables->label_flags[label] & ~mask) |
						    flags;
}

void tap_filter_set_route(mpls_label_t label, const struct label_route *route)
{
	if (route)
		set_flags(label, ROUTE_FLAGS,
			  route->pops_here ? TAP_LABEL_POPPED : TAP_LABEL_SWITCHED);
	else
		set_flags(label, ROUTE_FLAGS, 0);
}

void tap_filter_set_mpls_input(ifindex_t ifindex, bool input)
{
	if (filter.tables && ifindex > 0 && ifindex < TAP_LINK_COUNT)
		filter.tables->mpls_input[ifindex] = input;
}

void tap_filter_prune(const struct forwarding *forwarding)
{
	if (!filter.tables)
		return;

	for (mpls_label_t label = 0; label < TAP_LABEL_COUNT; label++)
		if (filter.tables->label_flags[label] & ROUTE_FLAGS)
			tap_filter_set_route(label, forwarding_route(forwarding, label));

	for (ifindex_t ifindex = 0; ifindex < TAP_LINK_COUNT; ifindex++)
		if (filter.tables->mpls_input[ifindex])
			tap_filter_set_mpls_input(ifindex,
						  forwarding_accepts_mpls(forwarding, ifindex));
}

bool tap_filter_zero_counters(mpls_label_t label)
{
	if (!filter.tables)
		return false;
	for (int cpu = 0; cpu < filter.cpus; cpu++)
		filter.of_each_cpu[cpu] = (struct tap_counters){};
	return bpf_map_update_elem(filter.counters_fd, &label, filter.of_each_cpu, BPF_ANY) == 0;
}

void tap_filter_remove_counters(mpls_label_t label)
{
	if (filter.tables)
		bpf_map_delete_elem(filter.counters_fd, &label);
}

void tap_filter_set_counting(mpls_label_t label, bool counting)
{
	set_flags(label, TAP_LABEL_COUNTED, counting ? TAP_LABEL_COUNTED : 0);
}

bool tap_filter_read_counters(mpls_label_t label, struct tap_counters *sum)
{
	if (!filter.tables || bpf_map_lookup_elem(filter.counters_fd, &label, filter.of_each_cpu))
		return false;

	*sum = (struct tap_counters){};
	for (int cpu = 0; cpu < filter.cpus; cpu++) {
		sum->packets += filter.of_each_cpu[cpu].packets;
		sum->bytes += filter.of_each_cpu[cpu].bytes;
		sum->probes += filter.of_each_cpu[cpu].probes;
	}
	return true;
}
