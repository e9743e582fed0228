// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/embed.h"
#include "pathd_psid/kernel/meters.h"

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
	int exits_fd;
	/* These three are the program's own arrays. */
	uint64_t *shortcuts;
	uint8_t *is_probe_port;
	const struct meter_slot *slots;
	int cpus;
	/* So many exits have each shortcut's place. */
	uint16_t exits_at[SHORTCUT_COUNT];
	/* This is a darr. */
	struct attachment *attachments;
} meters;

static bool load_for_all_cpus(struct bpf_object *object)
{
	uint64_t slots = (uint64_t)meters.cpus * METER_SLOTS;

	memcpy(section_of(object, ".rodata"), &slots, sizeof(slots));
	return !bpf_map__set_value_size(bpf_object__find_map_by_name(object, ".bss.slots"),
					slots * sizeof(struct meter_slot)) &&
	       !bpf_object__load(object);
}

static void note_probe_port(uint16_t port)
{
	meters.is_probe_port[htons(port)] = true;
}

void meters_load(void)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "psid_tx");
	LIBBPF_OPTS(bpf_prog_query_opts, query);
	struct bpf_object *object;

	meters.cpus = libbpf_num_possible_cpus();
	if (meters.cpus <= 0 || bpf_prog_query_opts(LOOPBACK_LINK, BPF_TCX_EGRESS, &query))
		return;
	object = bpf_object__open_mem(count_start, count_end - count_start, &options);
	if (!object || !load_for_all_cpus(object)) {
		bpf_object__close(object);
		return;
	}

	meters.object = object;
	meters.exits_fd = bpf_object__find_map_fd_by_name(object, "exits");
	meters.shortcuts = section_of(object, ".bss.shortcuts");
	meters.is_probe_port = section_of(object, ".bss.ports");
	meters.slots = section_of(object, ".bss.slots");
	note_probe_port(PING_PORT);
	note_probe_port(STAMP_PORT);
}

void meters_unload(void)
{
	meters_detach_unless(NULL, NULL);
	darr_free(meters.attachments);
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

uint64_t meters_digest_next_hop(const struct link *link, const struct neighbour *neighbour)
{
	uint64_t frame = 0;

	if (link->is_ethernet)
		memcpy(&frame, neighbour->link_address, ETH_ALEN);
	return digest_start(link->ifindex, frame);
}

uint64_t meters_digest_labels(uint64_t digest, const mpls_label_t *labels, size_t count)
{
	for (size_t i = 0; i < count; i++)
		digest = digest_add(digest, htonl(labels[i] << MPLS_LS_LABEL_SHIFT));
	return digest;
}

static void set_shortcut(uint64_t digest, uint64_t shortcut)
{
	__atomic_store_n(&meters.shortcuts[SHORTCUT_OF(digest)], shortcut, __ATOMIC_RELEASE);
}

/* Sends the packets of this exit to the hash, and leaves another exit's shortcut in its place. */
static void close_shortcut(uint64_t digest)
{
	uint64_t shortcut = meters.shortcuts[SHORTCUT_OF(digest)];

	if (!shortcut || (shortcut ^ digest) < METER_SLOTS)
		set_shortcut(digest, ASK_THE_HASH);
}

bool meters_set_exit(uint64_t digest, const struct exit_meter *meter)
{
	if (!meters.object)
		return false;
	note_probe_port(meter->stamp_port);
	if (!bpf_map_update_elem(meters.exits_fd, &digest, meter, BPF_NOEXIST))
		meters.exits_at[SHORTCUT_OF(digest)]++;
	else if (bpf_map_update_elem(meters.exits_fd, &digest, meter, BPF_EXIST))
		return false;
	close_shortcut(digest);
	return true;
}

void meters_set_shortcut(uint64_t digest, const struct exit_meter *meter)
{
	if (!meter)
		close_shortcut(digest);
	else if (meters.shortcuts[SHORTCUT_OF(digest)] == ASK_THE_HASH)
		set_shortcut(digest, digest ^ meter->slot);
}

void meters_remove_exit(uint64_t digest)
{
	if (!meters.object || bpf_map_delete_elem(meters.exits_fd, &digest))
		return;
	if (--meters.exits_at[SHORTCUT_OF(digest)])
		close_shortcut(digest);
	else
		set_shortcut(digest, 0);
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

struct meter_slot meters_read(uint16_t slot)
{
	struct meter_slot sum = {};

	for (int cpu = 0; meters.object && cpu < meters.cpus; cpu++) {
		const struct meter_slot *of_cpu = &meters.slots[cpu * METER_SLOTS + slot];

		sum.packets += __atomic_load_n(&of_cpu->packets, __ATOMIC_RELAXED);
		sum.bytes += __atomic_load_n(&of_cpu->bytes, __ATOMIC_RELAXED);
	}
	return sum;
}
