// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/mman.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/memory.h"

#include "pathd_psid/kernel/tap_filter.h"
#include "pathd_psid/oam/memory.h"

DEFINE_MTYPE_STATIC(PSID, TAP_COUNTERS, "PSID counters of each CPU");

__asm__(".pushsection .rodata\n"
	".balign 8\n"
	"filter_object:\n"
	".incbin \"pathd_psid/kernel/tap_filter.bpf.o\"\n"
	"filter_object_end:\n"
	".popsection");
extern DSO_LOCAL const char filter_object[], filter_object_end[];

#define ROUTE_FLAGS (TAP_LABEL_SWITCHED | TAP_LABEL_POPPED)

static struct {
	struct bpf_object *object;
	/* Shared with the kernel. NULL until all is loaded. */
	uint8_t *label_flags;
	int counters_fd;
	int links_fd;
	/* One value of the counters' map. */
	struct tap_counters *of_each_cpu;
	int cpus;
} filter;

bool tap_filter_load(void)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "psid");
	void *flags;

	/* libbpf would print to stderr; errno says enough. */
	libbpf_set_print(NULL);
	filter.cpus = libbpf_num_possible_cpus();
	if (filter.cpus <= 0)
		return false;

	filter.object = bpf_object__open_mem(filter_object, filter_object_end - filter_object,
					     &options);
	if (!filter.object || bpf_object__load(filter.object))
		return false;

	flags = mmap(NULL, TAP_LABEL_COUNT, PROT_READ | PROT_WRITE, MAP_SHARED,
		     bpf_object__find_map_fd_by_name(filter.object, ".bss"), 0);
	if (flags == MAP_FAILED)
		return false;

	filter.label_flags = flags;
	filter.counters_fd = bpf_object__find_map_fd_by_name(filter.object, "counters");
	filter.links_fd = bpf_object__find_map_fd_by_name(filter.object, "mpls_links");
	filter.of_each_cpu = XCALLOC(MTYPE_TAP_COUNTERS, filter.cpus * sizeof(struct tap_counters));
	return true;
}

void tap_filter_unload(void)
{
	if (filter.label_flags)
		munmap(filter.label_flags, TAP_LABEL_COUNT);
	bpf_object__close(filter.object);
	XFREE(MTYPE_TAP_COUNTERS, filter.of_each_cpu);
	filter.label_flags = NULL;
	filter.object = NULL;
}

bool tap_filter_attach(int fd, const char *program)
{
	int program_fd = bpf_program__fd(bpf_object__find_program_by_name(filter.object, program));

	return setsockopt(fd, SOL_SOCKET, SO_ATTACH_BPF, &program_fd, sizeof(program_fd)) == 0;
}

static void set_flags(mpls_label_t label, uint8_t mask, uint8_t flags)
{
	if (filter.label_flags)
		filter.label_flags[label] = (filter.label_flags[label] & ~mask) | flags;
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
	const uint8_t present = 1;

	if (!filter.label_flags)
		return;
	if (input)
		bpf_map_update_elem(filter.links_fd, &ifindex, &present, BPF_ANY);
	else
		bpf_map_delete_elem(filter.links_fd, &ifindex);
}

void tap_filter_prune(const struct forwarding *forwarding)
{
	ifindex_t ifindex, kept;
	const ifindex_t *previous = NULL;

	if (!filter.label_flags)
		return;

	for (mpls_label_t label = 0; label < TAP_LABEL_COUNT; label++)
		if (filter.label_flags[label] & ROUTE_FLAGS)
			tap_filter_set_route(label, forwarding_route(forwarding, label));

	while (bpf_map_get_next_key(filter.links_fd, previous, &ifindex) == 0) {
		const struct link *link = forwarding_link(forwarding, ifindex);

		if ((link && link->mpls_input) || bpf_map_delete_elem(filter.links_fd, &ifindex)) {
			kept = ifindex;
			previous = &kept;
		}
	}
}

void tap_filter_zero_counters(mpls_label_t label)
{
	if (!filter.label_flags)
		return;
	for (int cpu = 0; cpu < filter.cpus; cpu++)
		filter.of_each_cpu[cpu] = (struct tap_counters){};
	/* When the map is full the label has no counters, and is shown without. */
	bpf_map_update_elem(filter.counters_fd, &label, filter.of_each_cpu, BPF_ANY);
}

void tap_filter_remove_counters(mpls_label_t label)
{
	tap_filter_set_counting(label, false);
	if (filter.label_flags)
		bpf_map_delete_elem(filter.counters_fd, &label);
}

void tap_filter_set_counting(mpls_label_t label, bool counting)
{
	set_flags(label, TAP_LABEL_COUNTED, counting ? TAP_LABEL_COUNTED : 0);
}

bool tap_filter_read_counters(mpls_label_t label, struct tap_counters *sum)
{
	if (!filter.label_flags ||
	    bpf_map_lookup_elem(filter.counters_fd, &label, filter.of_each_cpu))
		return false;

	*sum = (struct tap_counters){};
	for (int cpu = 0; cpu < filter.cpus; cpu++) {
		sum->packets += filter.of_each_cpu[cpu].packets;
		sum->bytes += filter.of_each_cpu[cpu].bytes;
		sum->probes += filter.of_each_cpu[cpu].probes;
	}
	return true;
}
