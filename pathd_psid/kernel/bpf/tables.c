// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <sys/stat.h>
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

/* musl lacks this option, so it comes from the kernel's own header there. */
#ifndef SO_NETNS_COOKIE
#include <asm/socket.h>
#endif

#include "lib/frratomic.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/kernel/bpf/attached.h"
#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/random.h"
#include "pathd_psid/wire/bfd.h"
#include "pathd_psid/wire/packet.h"
#include "pathd_psid/wire/stamp.h"

DEFINE_MTYPE_STATIC(PSID, CPU_COUNTERS, "PSID counters of each CPU");

static_assert(LOOPBACK_LINK == LOOPBACK_IFINDEX && PING_PORT == LSP_PING_PORT &&
		      STAMP_PORT == STAMP_DEFAULT_PORT && SBFD_UDP_PORT == SBFD_PORT &&
		      STAMP_TLVS_READ_MAX == STAMP_TLVS_SEARCHED &&
		      LABELS_READ_MAX == LABEL_STACK_MAX + 1,
	      "the eBPF programs cannot include FRR's headers");

#define ROUTE_FLAGS (LABEL_SWITCHED | LABEL_POPPED)

/* Both threads and the kernel use these members, and the header cannot declare them atomic. */
#define LOAD(member)	     __atomic_load_n(&(member), __ATOMIC_RELAXED)
#define STORE(member, value) __atomic_store_n(&(member), value, __ATOMIC_RELAXED)

/* Labels that lie this far apart share an epoch. */
#define EPOCH_COUNT 16384

static struct {
	/* This memory is shared with the kernel. The pointer is NULL while no maps are open. */
	struct shared_tables *tables;
	_Atomic size_t psid_count;
	int counters_fd;
	/* This is -1 unless the pop program is loaded. */
	int merged_labels_fd;
	/* This is a buffer for one label's entry in the map, which has counters for each CPU. */
	struct psid_counters *of_each_cpu;
	/* This one is the packet thread's. */
	struct psid_counters *of_each_cpu_for_thread;
	int cpus;
	/* An epoch is odd while a label's counters are being zeroed or removed. */
	_Atomic uint32_t epochs[EPOCH_COUNT];
	/* This is added to every epoch. It grows by two when packets may have gone uncounted. */
	_Atomic uint32_t common_epoch;
	/*
	 * The first counts the links on which MPLS input was turned on. The second is what that count was
	 * when the program was last put on all such links. While they differ, packets may go uncounted.
	 */
	_Atomic uint32_t inputs_opened;
	_Atomic uint32_t inputs_served;
} maps;

/* Returns 0 on a kernel that is too old to tell, and so too old for the pop program. */
static uint64_t netns_cookie(void)
{
	int fd = socket(AF_UNIX, SOCK_DGRAM | SOCK_CLOEXEC, 0);
	uint64_t cookie = 0;
	socklen_t length = sizeof(cookie);

	if (fd < 0)
		return 0;
	getsockopt(fd, SOL_SOCKET, SO_NETNS_COOKIE, &cookie, &length);
	close(fd);
	return cookie;
}

static struct stat root_directory(void)
{
	struct stat root = {};

	stat("/", &root);
	return root;
}

bool tables_are_in_force(const struct shared_tables *other)
{
	return other->netns_cookie == netns_cookie() && !other->retired &&
	       clock_usec() * NSEC_PER_MICROSECOND < other->hold_ends_nsec;
}

bool tables_are_of_this_installation(const struct shared_tables *other)
{
	struct stat root = root_directory();

	return other->root_device == root.st_dev && other->root_inode == root.st_ino;
}

bool tables_are_retired(void)
{
	return maps.tables && LOAD(maps.tables->retired);
}

bool tables_are_of_a_pathd(void)
{
	return maps.tables && maps.tables->diverts;
}

bool tables_open(int tables_fd, int counters_fd)
{
	struct stat root = root_directory();

	maps.cpus = libbpf_num_possible_cpus();
	maps.tables = maps.cpus > 0 ? shared_tables_map(tables_fd) : NULL;
	if (!maps.tables)
		return false;

	maps.counters_fd = counters_fd;
	maps.merged_labels_fd = -1;
	maps.of_each_cpu = XCALLOC(MTYPE_CPU_COUNTERS, maps.cpus * sizeof(struct psid_counters));
	maps.of_each_cpu_for_thread = XCALLOC(MTYPE_CPU_COUNTERS,
					      maps.cpus * sizeof(struct psid_counters));
	maps.tables->netns_cookie = netns_cookie();
	maps.tables->root_device = root.st_dev;
	maps.tables->root_inode = root.st_ino;

	for (size_t i = 0; i < array_size(maps.tables->diverted_trailer); i++)
		maps.tables->diverted_trailer[i] = maps.tables->diverted_trailer[i]
							   ?: random_number();

	/* Tables with a hold time are inherited, and have an earlier pathd's PSIDs. */
	maps.psid_count = 0;
	if (maps.tables->hold_seconds)
		for (mpls_label_t label = 0; (label = tables_psid_after(label)) != MPLS_LABEL_NONE;)
			maps.psid_count++;
	else
		maps.tables->hold_seconds = HOLD_SECONDS_DEFAULT;
	return true;
}

void tables_open_merge(int merged_labels_fd)
{
	maps.merged_labels_fd = merged_labels_fd;
	if (!maps.tables->merge_secret)
		maps.tables->merge_secret = (uint64_t)random_number() << 32 | random_number();
}

void tables_close(void)
{
	shared_tables_unmap(maps.tables);
	XFREE(MTYPE_CPU_COUNTERS, maps.of_each_cpu);
	XFREE(MTYPE_CPU_COUNTERS, maps.of_each_cpu_for_thread);
	maps.tables = NULL;
	maps.psid_count = 0;
}

static void set_flags(mpls_label_t label, uint8_t mask, uint8_t flags)
{
	if (maps.tables)
		maps.tables->label_flags[label] = (maps.tables->label_flags[label] & ~mask) | flags;
}

void tables_set_route(mpls_label_t label, const struct label_route *route)
{
	/* Another owner's entry delivers the label's packets without a count. */
	if (route && (route->owner != OWNER_PATHD || !route->pops_here) && maps.tables &&
	    maps.tables->label_flags[label] & LABEL_PSID)
		tables_start_epoch(label);

	if (route)
		set_flags(label, ROUTE_FLAGS, route->pops_here ? LABEL_POPPED : LABEL_SWITCHED);
	else
		set_flags(label, ROUTE_FLAGS, 0);
}

void tables_set_mpls_input(ifindex_t ifindex, bool input)
{
	if (!maps.tables || ifindex <= 0 || ifindex >= LINK_COUNT)
		return;
	maps.inputs_opened += input && !maps.tables->mpls_input[ifindex];
	maps.tables->mpls_input[ifindex] = input;
}

void tables_start_new_epochs(void)
{
	maps.common_epoch += 2;
}

uint32_t tables_inputs_opened(void)
{
	return maps.inputs_opened;
}

void tables_note_inputs_served(uint32_t opened)
{
	if (opened != maps.inputs_served)
		tables_start_new_epochs();
	maps.inputs_served = opened;
}

void tables_prune(const struct kernel_state *kernel)
{
	if (!maps.tables)
		return;

	for (mpls_label_t label = 0; label < LABEL_COUNT; label++)
		if (maps.tables->label_flags[label] & ROUTE_FLAGS)
			tables_set_route(label, kernel_state_route(kernel, label));

	for (ifindex_t ifindex = 0; ifindex < LINK_COUNT; ifindex++)
		if (maps.tables->mpls_input[ifindex])
			tables_set_mpls_input(ifindex, kernel_state_accepts_mpls(kernel, ifindex));
}

void tables_set_psid(mpls_label_t label, bool is_psid)
{
	if (!maps.tables || is_psid == !!(maps.tables->label_flags[label] & LABEL_PSID))
		return;
	set_flags(label, LABEL_PSID, is_psid ? LABEL_PSID : 0);
	maps.psid_count += is_psid ? 1 : -1;
}

mpls_label_t tables_psid_after(mpls_label_t label)
{
	while (maps.tables && ++label < LABEL_COUNT)
		if (maps.tables->label_flags[label] & LABEL_PSID)
			return label;
	return MPLS_LABEL_NONE;
}

bool tables_merge(mpls_label_t label, uint64_t policy_digest)
{
	uint64_t start = maps.tables ? maps.tables->merge_secret ^ policy_digest : 0;

	if (!maps.tables || bpf_map_update_elem(maps.merged_labels_fd, &label, &start, BPF_ANY))
		return false;
	set_flags(label, LABEL_MERGED, LABEL_MERGED);
	return true;
}

void tables_stop_merging(mpls_label_t label)
{
	set_flags(label, LABEL_MERGED, 0);
	bpf_map_delete_elem(maps.merged_labels_fd, &label);
}

bool tables_is_merged(mpls_label_t label)
{
	return maps.tables && maps.tables->label_flags[label] & LABEL_MERGED;
}

bool tables_have_psids(void)
{
	return maps.psid_count;
}

void tables_set_reply_ports(uint16_t ipv4, uint16_t ipv6)
{
	if (!maps.tables)
		return;
	maps.tables->reply_port_ipv4 = ipv4;
	maps.tables->reply_port_ipv6 = ipv6;
	maps.tables->diverts = ipv4 != 0;
}

void tables_set_stamp_port(uint16_t port)
{
	if (maps.tables)
		maps.tables->stamp_port = port;
}

void tables_set_reflects_sbfd(bool reflects)
{
	if (maps.tables)
		maps.tables->reflects_sbfd = reflects;
}

void tables_set_awaits_looped(bool awaits)
{
	if (maps.tables)
		__atomic_store_n(&maps.tables->awaits_looped, awaits, __ATOMIC_RELAXED);
}

bool tables_await_looped(void)
{
	return maps.tables && __atomic_load_n(&maps.tables->awaits_looped, __ATOMIC_RELAXED);
}

void tables_renew_hold(void)
{
	uint64_t now_usec = clock_usec();
	uint64_t ends_usec = now_usec + HOLD_RENEWAL_USEC +
			     (uint64_t)tables_hold_time() * USEC_PER_SEC;

	if (!maps.tables)
		return;
	/* Since the hold ran out, zebra's entries have popped the labels without a count. */
	if (LOAD(maps.tables->hold_ends_nsec) <= now_usec * NSEC_PER_MICROSECOND)
		tables_start_new_epochs();
	STORE(maps.tables->hold_ends_nsec, ends_usec * NSEC_PER_MICROSECOND);
}

void tables_set_hold_time(uint32_t seconds)
{
	if (maps.tables)
		STORE(maps.tables->hold_seconds, seconds);
	tables_renew_hold();
}

uint32_t tables_hold_time(void)
{
	return maps.tables ? LOAD(maps.tables->hold_seconds) : HOLD_SECONDS_DEFAULT;
}

static bool store_zeros(uint32_t key, struct psid_counters *of_each_cpu, uint64_t condition)
{
	memset(of_each_cpu, 0, maps.cpus * sizeof(*of_each_cpu));
	return bpf_map_update_elem(maps.counters_fd, &key, of_each_cpu, condition) == 0;
}

bool tables_add_counters(mpls_label_t label)
{
	return maps.tables &&
	       (store_zeros(label, maps.of_each_cpu, BPF_NOEXIST) || errno == EEXIST);
}

static void zero_counters(mpls_label_t label, struct psid_counters *of_each_cpu)
{
	maps.epochs[label % EPOCH_COUNT]++;
	if (maps.tables) {
		store_zeros(label, of_each_cpu, BPF_EXIST);
		store_zeros(MARKED_KEY(label), of_each_cpu, BPF_EXIST);
	}
	maps.epochs[label % EPOCH_COUNT]++;
}

void tables_zero_counters(mpls_label_t label)
{
	zero_counters(label, maps.of_each_cpu);
}

void tables_remove_counters(mpls_label_t label)
{
	maps.epochs[label % EPOCH_COUNT]++;
	if (maps.tables) {
		bpf_map_delete_elem(maps.counters_fd, &label);
		bpf_map_delete_elem(maps.counters_fd, &(uint32_t){ MARKED_KEY(label) });
	}
	maps.epochs[label % EPOCH_COUNT]++;
}

/* Returns false if the map lacks the key. */
static bool add_up(uint32_t key, struct psid_counters *of_each_cpu, struct psid_counters *sum)
{
	if (!maps.tables || (key >= LABEL_COUNT && !LOAD(maps.tables->has_marked_counters)) ||
	    bpf_map_lookup_elem(maps.counters_fd, &key, of_each_cpu))
		return false;

	for (int cpu = 0; cpu < maps.cpus; cpu++) {
		sum->packets += of_each_cpu[cpu].packets;
		sum->bytes += of_each_cpu[cpu].bytes;
		sum->probes += of_each_cpu[cpu].probes;
	}
	return true;
}

bool tables_read_counters(mpls_label_t label, struct psid_counters *sum)
{
	*sum = (struct psid_counters){};
	add_up(MARKED_KEY(label), maps.of_each_cpu, sum);
	return add_up(label, maps.of_each_cpu, sum);
}

bool tables_take_counts(mpls_label_t label)
{
	struct psid_counters sum = {};

	add_up(MARKED_KEY(label), maps.of_each_cpu_for_thread, &sum);
	add_up(label, maps.of_each_cpu_for_thread, &sum);
	if (sum.packets || sum.probes)
		zero_counters(label, maps.of_each_cpu_for_thread);
	return sum.packets || sum.probes;
}

void tables_start_epoch(mpls_label_t label)
{
	maps.epochs[label % EPOCH_COUNT] += 2;
}

static uint32_t epoch_of(mpls_label_t label)
{
	return maps.epochs[label % EPOCH_COUNT] + maps.common_epoch;
}

bool tables_read_packets(mpls_label_t label, bool wants_marked, struct stamp_count *count)
{
	struct psid_counters unmarked = {}, marked = {}, *buffer = maps.of_each_cpu_for_thread;

	/* Until a busy main thread has served a new link, no two counts may be compared. */
	if (maps.inputs_served != maps.inputs_opened)
		tables_start_new_epochs();

	*count = (struct stamp_count){ .has_epoch = true, .epoch = epoch_of(label) };
	if (count->epoch % 2 || !add_up(label, buffer, &unmarked))
		return false;
	count->has_marked = add_up(MARKED_KEY(label), buffer, &marked);
	if (wants_marked && !count->has_marked) {
		STORE(maps.tables->has_marked_counters, true);
		count->has_marked = store_zeros(MARKED_KEY(label), buffer, BPF_NOEXIST);
	}
	count->received = unmarked.packets + marked.packets;
	count->marked = marked.packets;
	return count->epoch == epoch_of(label);
}
