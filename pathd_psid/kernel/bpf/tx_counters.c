// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/bpf/count.skel.h"
#include "pathd_psid/kernel/bpf/programs.h"
#include "pathd_psid/kernel/bpf/refusal.h"
#include "pathd_psid/kernel/bpf/tx_counters.h"

static_assert(TX_MATCH_LABELS_MAX == MPLS_MAX_LABELS,
	      "the eBPF programs cannot include FRR's headers");

struct attachment {
	ifindex_t ifindex;
	/* The program stays on the link for as long as this is open. */
	int fd;
};

static struct {
	/* This is NULL unless the program is loaded. */
	struct psid_count *object;
	const char *reason;
	char refusal[REFUSAL_TEXT_SIZE];
	int matches_fd;
	int slots_fd;
	int redirects_fd;
	int cpus;
	/* A slot is made when it first gets a match, and is then kept. */
	_Atomic bool has_slot[TX_COUNTERS];
	/* This is a darr. */
	struct attachment *attachments;
} tx_counters;

static void note_probe_port(uint16_t port)
{
	tx_counters.object->bss->is_probe_port[htons(port)] = true;
}

void tx_counters_load(void)
{
	struct psid_count *object;

	if (kernel_lacks_tcx()) {
		tx_counters.reason =
			"the path's traffic can be neither counted nor detoured: " NO_TCX_IN_KERNEL;
		return;
	}
	object = psid_count__open();
	if (!object || psid_count__load(object)) {
		tx_counters.reason = explain_refusal(
			tx_counters.refusal, "load the eBPF program that counts traffic", errno);
		psid_count__destroy(object);
		return;
	}

	tx_counters.object = object;
	tx_counters.matches_fd = bpf_map__fd(object->maps.matches);
	tx_counters.slots_fd = bpf_map__fd(object->maps.slots);
	tx_counters.redirects_fd = bpf_map__fd(object->maps.redirects);
	tx_counters.cpus = libbpf_num_possible_cpus();
	note_probe_port(PING_PORT);
	note_probe_port(STAMP_PORT);
	note_probe_port(SBFD_UDP_PORT);
}

void tx_counters_unload(void)
{
	tx_counters_detach_unless(NULL, NULL);
	darr_free(tx_counters.attachments);
	psid_count__destroy(tx_counters.object);
	tx_counters.object = NULL;
}

const char *tx_counters_unavailable_reason(void)
{
	if (tx_counters.object)
		return NULL;
	return tx_counters.reason ?: NO_PROGRAMS_LOADED;
}

bool tx_counters_serve(const struct link *link, const struct label_nexthop *match)
{
	if (!link->takes_program || link->ifindex == LOOPBACK_IFINDEX)
		return false;
	return !link->is_ethernet ||
	       (link->resolves_neighbours && !IS_IPADDR_NONE(&match->gateway));
}

uint64_t tx_counters_digest_next_hop(const struct link *link, const struct neighbour *neighbour)
{
	uint64_t frame = 0;

	if (link->is_ethernet)
		memcpy(&frame, neighbour->link_address.octets, ETH_ALEN);
	return digest_start(link->ifindex, frame);
}

uint64_t tx_counters_digest_labels(uint64_t digest, const mpls_label_t *labels, size_t count)
{
	for (size_t i = 0; i < count; i++)
		digest = digest_add(digest, htonl(labels[i] << MPLS_LS_LABEL_SHIFT));
	return digest;
}

static bool make_slot(uint32_t slot)
{
	struct tx_counter zeros[tx_counters.cpus];

	memset(zeros, 0, sizeof(zeros));
	if (!tx_counters.has_slot[slot])
		tx_counters.has_slot[slot] = !bpf_map_update_elem(tx_counters.slots_fd, &slot,
								  zeros, BPF_NOEXIST);
	return tx_counters.has_slot[slot];
}

bool tx_counters_set_match(uint64_t digest, const struct tx_match_value *value)
{
	if (!tx_counters.object || (value->slot && !make_slot(value->slot)))
		return false;
	note_probe_port(value->stamp_port);
	if (bpf_map_update_elem(tx_counters.matches_fd, &digest, value, BPF_NOEXIST))
		return !bpf_map_update_elem(tx_counters.matches_fd, &digest, value, BPF_EXIST);
	tx_counters.object->bss->matches_at[PLACE_OF(digest)]++;
	return true;
}

void tx_counters_remove_match(uint64_t digest)
{
	if (tx_counters.object && !bpf_map_delete_elem(tx_counters.matches_fd, &digest))
		tx_counters.object->bss->matches_at[PLACE_OF(digest)]--;
}

void tx_counters_note_entrances(uint32_t matches)
{
	if (tx_counters.object)
		tx_counters.object->bss->matches_by_entrance = matches;
}

bool tx_counters_attach(const struct link *link)
{
	/* The program goes first, because another one may end the hook's work on a packet. */
	LIBBPF_OPTS(bpf_link_create_opts, first, .flags = BPF_F_BEFORE);
	const struct bpf_program *program;
	const struct attachment *attachment;
	int fd;

	darr_foreach_p (tx_counters.attachments, attachment)
		if (attachment->ifindex == link->ifindex)
			return true;
	if (!tx_counters.object)
		return false;

	program = link->is_ethernet ? tx_counters.object->progs.frr_psid_count
				    : tx_counters.object->progs.frr_psid_count_p2p;
	fd = bpf_link_create(bpf_program__fd(program), link->ifindex, BPF_TCX_EGRESS, &first);
	if (fd >= 0)
		*darr_append(tx_counters.attachments) = (struct attachment){ link->ifindex, fd };
	return fd >= 0;
}

void tx_counters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg)
{
	for (size_t i = darr_len(tx_counters.attachments); i--;) {
		if (is_needed && is_needed(arg, tx_counters.attachments[i].ifindex))
			continue;
		close(tx_counters.attachments[i].fd);
		darr_remove(tx_counters.attachments, i);
	}
}

struct tx_counter tx_counters_read(uint16_t slot)
{
	struct tx_counter of_each_cpu[MAX(tx_counters.cpus, 1)], sum = {};
	uint32_t key = slot;

	if (!tx_counters.has_slot[slot] ||
	    bpf_map_lookup_elem(tx_counters.slots_fd, &key, of_each_cpu))
		return sum;
	for (int cpu = 0; cpu < tx_counters.cpus; cpu++) {
		sum.packets[false] += of_each_cpu[cpu].packets[false];
		sum.packets[true] += of_each_cpu[cpu].packets[true];
		sum.bytes += of_each_cpu[cpu].bytes;
		sum.tests += of_each_cpu[cpu].tests;
	}
	return sum;
}

void tx_counters_set_marking(uint16_t slot, enum slot_marking marking)
{
	if (tx_counters.object)
		tx_counters.object->bss->marking_of_slot[slot] = marking;
}

bool tx_counters_set_redirect(const struct tx_redirect *redirect, bool is_new)
{
	if (!tx_counters.object ||
	    bpf_map_update_elem(tx_counters.redirects_fd, &redirect->id, redirect, BPF_ANY))
		return false;
	tx_counters.object->bss->redirects_at[(uint16_t)redirect->id] += is_new;
	tx_counters.object->bss->redirect_count += is_new;
	return true;
}

void tx_counters_remove_redirect(uint32_t id)
{
	if (!tx_counters.object || bpf_map_delete_elem(tx_counters.redirects_fd, &id))
		return;
	tx_counters.object->bss->redirects_at[(uint16_t)id]--;
	tx_counters.object->bss->redirect_count--;
}
