// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/embed.h"
#include "pathd_psid/kernel/meters.h"

DEFINE_MTYPE_STATIC(PSID, CPU_SLOTS, "PSID meter of each CPU");

static_assert(EXIT_LABELS_MAX == MPLS_MAX_LABELS, "the eBPF programs cannot include FRR's headers");

EMBED(count);

struct attachment {
	ifindex_t ifindex;
	/* The program stays on the link for as long as this is open. */
	int fd;
};

static struct {
	/* This is NULL unless the program is loaded. */
	struct bpf_object *object;
	struct meter_tables *tables;
	int exits_fd;
	int slots_fd;
	/* This is a darr. */
	struct attachment *attachments;
	/* This is a buffer for one slot, which has counters for each CPU. */
	struct meter_slot *of_each_cpu;
	int cpus;
} meters;

void meters_load(void)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "psid_tx");
	LIBBPF_OPTS(bpf_prog_query_opts, query);
	struct bpf_object *object;
	size_t size;

	meters.cpus = libbpf_num_possible_cpus();
	if (meters.cpus <= 0 || bpf_prog_query_opts(LOOPBACK_LINK, BPF_TCX_EGRESS, &query))
		return;
	object = bpf_object__open_mem(count_start, count_end - count_start, &options);
	if (!object || bpf_object__load(object)) {
		bpf_object__close(object);
		return;
	}

	meters.object = object;
	/* Once the object is loaded, libbpf has mapped the kernel's own copy at this address. */
	meters.tables = bpf_map__initial_value(bpf_object__find_map_by_name(object, ".bss"), &size);
	meters.exits_fd = bpf_object__find_map_fd_by_name(object, "exits");
	meters.slots_fd = bpf_object__find_map_fd_by_name(object, "slots");
	meters.of_each_cpu = XCALLOC(MTYPE_CPU_SLOTS, meters.cpus * sizeof(struct meter_slot));
}

void meters_unload(void)
{
	meters_detach_unless(NULL, NULL);
	darr_free(meters.attachments);
	XFREE(MTYPE_CPU_SLOTS, meters.of_each_cpu);
	bpf_object__close(meters.object);
	meters.object = NULL;
}

const char *meters_obstacle(void)
{
	if (meters.object)
		return NULL;
	return "the kernel has refused the eBPF program that counts the path's traffic; use Linux 6.6 or later, and start pathd as root";
}

bool meters_serve(const struct link *link, const struct label_nexthop *exit)
{
	if (link->is_ethernet)
		return link->resolves_neighbours && !IS_IPADDR_NONE(&exit->gateway);
	return link->takes_program && link->ifindex != LOOPBACK_IFINDEX;
}

uint64_t meters_digest(const struct link *link, const struct neighbour *neighbour,
		       const struct label_list *labels)
{
	uint32_t address_start = 0;
	uint16_t address_end = 0;
	uint64_t digest;

	if (link->is_ethernet) {
		memcpy(&address_start, neighbour->link_address, sizeof(address_start));
		memcpy(&address_end, neighbour->link_address + sizeof(address_start),
		       sizeof(address_end));
	}
	digest = digest_start(link->ifindex, address_start, address_end);
	for (size_t i = 0; i < labels->count; i++)
		digest = digest_add(digest, labels->labels[i]);
	return digest;
}

static struct shortcut *shortcut_of(uint64_t digest)
{
	return &meters.tables->shortcuts[SHORTCUT_OF(digest)];
}

bool meters_set_exit(uint64_t digest, mpls_label_t psid, const struct exit_slots *slots)
{
	if (!meters.object)
		return false;
	meters.tables->psid_bits[psid / CHAR_BIT] |= 1 << psid % CHAR_BIT;
	if (bpf_map_update_elem(meters.exits_fd, &digest, slots, BPF_ANY))
		return false;
	*shortcut_of(digest) = (struct shortcut){ digest ^ packed_slots(slots),
						  packed_slots(slots) };
	return true;
}

void meters_remove_exit(uint64_t digest)
{
	if (!meters.object)
		return;
	if ((shortcut_of(digest)->check ^ shortcut_of(digest)->slots) == digest)
		*shortcut_of(digest) = (struct shortcut){};
	bpf_map_delete_elem(meters.exits_fd, &digest);
}

bool meters_attach(const struct link *link)
{
	/* The program goes first, because another one may end the hook's work on a packet. */
	LIBBPF_OPTS(bpf_link_create_opts, first, .flags = BPF_F_BEFORE);
	const char *name = link->is_ethernet ? "frr_psid_count" : "frr_psid_count_p2p";
	const struct attachment *attachment;
	int fd;

	darr_foreach_p (meters.attachments, attachment)
		if (attachment->ifindex == link->ifindex)
			return true;
	if (!meters.object)
		return false;

	fd = bpf_link_create(bpf_program__fd(bpf_object__find_program_by_name(meters.object, name)),
			     link->ifindex, BPF_TCX_EGRESS, &first);
	if (fd >= 0)
		*darr_append(meters.attachments) = (struct attachment){ link->ifindex, fd };
	return fd >= 0;
}

void meters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg)
{
	for (size_t i = darr_len(meters.attachments); i--;) {
		if (is_needed && is_needed(arg, meters.attachments[i].ifindex))
			continue;
		close(meters.attachments[i].fd);
		darr_remove(meters.attachments, i);
	}
}

bool meters_read(uint16_t slot, struct meter_slot *sum)
{
	*sum = (struct meter_slot){};
	if (!meters.object ||
	    bpf_map_lookup_elem(meters.slots_fd, &(uint32_t){ slot }, meters.of_each_cpu))
		return false;

	for (int cpu = 0; cpu < meters.cpus; cpu++) {
		sum->packets += meters.of_each_cpu[cpu].packets;
		sum->bytes += meters.of_each_cpu[cpu].bytes;
	}
	return true;
}

void meters_zero(uint16_t slot)
{
	if (!meters.object)
		return;
	memset(meters.of_each_cpu, 0, meters.cpus * sizeof(*meters.of_each_cpu));
	bpf_map_update_elem(meters.slots_fd, &(uint32_t){ slot }, meters.of_each_cpu, BPF_ANY);
}
