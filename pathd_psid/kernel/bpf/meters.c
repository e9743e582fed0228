// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/bpf/count.skel.h"
#include "pathd_psid/kernel/bpf/meters.h"
#include "pathd_psid/kernel/bpf/programs.h"
#include "pathd_psid/kernel/bpf/refusal.h"

static_assert(EXIT_LABELS_MAX == MPLS_MAX_LABELS, "the eBPF programs cannot include FRR's headers");

struct attachment {
	ifindex_t ifindex;
	/* The program stays on the link for as long as this is open. */
	int fd;
};

static struct {
	/* This is NULL unless the program is loaded. */
	struct psid_count *object;
	const char *obstacle;
	char refusal[REFUSAL_TEXT_SIZE];
	int exits_fd;
	int slots_fd;
	int cpus;
	/* A slot is made when it first gets an exit, and is then kept. */
	_Atomic bool has_slot[METER_SLOTS];
	/* So many exits have each shortcut's place. */
	uint16_t exits_at[SHORTCUT_COUNT];
	/* This is a darr. */
	struct attachment *attachments;
} meters;

static void note_probe_port(uint16_t port)
{
	meters.object->bss->is_probe_port[htons(port)] = true;
}

void meters_load(void)
{
	struct psid_count *object;

	if (kernel_lacks_tcx()) {
		meters.obstacle = "the path's traffic cannot be counted: " NO_TCX_IN_KERNEL;
		return;
	}
	object = psid_count__open();
	if (!object || psid_count__load(object)) {
		meters.obstacle = explain_refusal(
			meters.refusal, "load the eBPF program that counts traffic", errno);
		psid_count__destroy(object);
		return;
	}

	meters.object = object;
	meters.exits_fd = bpf_map__fd(object->maps.exits);
	meters.slots_fd = bpf_map__fd(object->maps.slots);
	meters.cpus = libbpf_num_possible_cpus();
	note_probe_port(PING_PORT);
	note_probe_port(STAMP_PORT);
}

void meters_unload(void)
{
	meters_detach_unless(NULL, NULL);
	darr_free(meters.attachments);
	psid_count__destroy(meters.object);
	meters.object = NULL;
}

const char *meters_obstacle(void)
{
	if (meters.object)
		return NULL;
	return meters.obstacle ?: NO_PROGRAMS_LOADED;
}

bool meters_serve(const struct link *link, const struct label_nexthop *exit)
{
	if (!link->takes_program || link->ifindex == LOOPBACK_IFINDEX)
		return false;
	return !link->is_ethernet || (link->resolves_neighbours && !IS_IPADDR_NONE(&exit->gateway));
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
	__atomic_store_n(&meters.object->bss->shortcuts[SHORTCUT_OF(digest)], shortcut,
			 __ATOMIC_RELEASE);
}

/* Sends the packets of this exit to the hash, and leaves another exit's shortcut in its place. */
static void close_shortcut(uint64_t digest)
{
	uint64_t shortcut = meters.object->bss->shortcuts[SHORTCUT_OF(digest)];

	if (!shortcut || (shortcut ^ digest) < METER_SLOTS)
		set_shortcut(digest, ASK_THE_HASH);
}

static bool make_slot(uint32_t slot)
{
	struct meter_slot zeros[meters.cpus];

	memset(zeros, 0, sizeof(zeros));
	if (!meters.has_slot[slot])
		meters.has_slot[slot] = !bpf_map_update_elem(meters.slots_fd, &slot, zeros,
							     BPF_NOEXIST);
	return meters.has_slot[slot];
}

bool meters_set_exit(uint64_t digest, const struct exit_meter *meter)
{
	if (!meters.object || !make_slot(meter->slot))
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
	else if (meters.object->bss->shortcuts[SHORTCUT_OF(digest)] == ASK_THE_HASH)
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
	const struct bpf_program *program;
	const struct attachment *attachment;
	int fd;

	darr_foreach_p (meters.attachments, attachment)
		if (attachment->ifindex == link->ifindex)
			return true;
	if (!meters.object)
		return false;

	program = link->is_ethernet ? meters.object->progs.frr_psid_count
				    : meters.object->progs.frr_psid_count_p2p;
	fd = bpf_link_create(bpf_program__fd(program), link->ifindex, BPF_TCX_EGRESS, &first);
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
	struct meter_slot of_each_cpu[MAX(meters.cpus, 1)], sum = {};
	uint32_t key = slot;

	if (!meters.has_slot[slot] || bpf_map_lookup_elem(meters.slots_fd, &key, of_each_cpu))
		return sum;
	for (int cpu = 0; cpu < meters.cpus; cpu++) {
		sum.packets += of_each_cpu[cpu].packets;
		sum.bytes += of_each_cpu[cpu].bytes;
	}
	return sum;
}
