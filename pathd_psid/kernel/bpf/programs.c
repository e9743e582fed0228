// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/bpf/attached.h"
#include "pathd_psid/kernel/bpf/programs.h"
#include "pathd_psid/kernel/bpf/refusal.h"
#include "pathd_psid/kernel/bpf/tables.h"
#include "pathd_psid/kernel/netlink/netlink_cache.h"

/* A skeleton needs the types of its object's variables, so these come last. */
#include "pathd_psid/kernel/bpf/pop.skel.h"
#include "pathd_psid/kernel/bpf/tap_filter.skel.h"
#include "pathd_psid/kernel/random.h"

static struct {
	struct psid_tap_filter *filters;
	/* This has an object of its own, so that the filters load on a kernel that refuses it. */
	struct psid_pop *pop;
	int pop_fd;
	const char *reason;
	char refusal[REFUSAL_TEXT_SIZE];
	/* This is a darr of the programs that were on the links when this process started. */
	struct attached_program *earlier;
} loaded;

static bool load_filters(const struct attached_program *previous_program)
{
	struct psid_tap_filter *filters = loaded.filters = psid_tap_filter__open();

	if (!filters)
		return false;
	filters->data_guard->guard.secret = random_number();
	if (previous_program &&
	    (bpf_map__reuse_fd(filters->maps.bss, previous_program->tables_fd) ||
	     bpf_map__reuse_fd(filters->maps.counters, previous_program->counters_fd)))
		return false;
	return !psid_tap_filter__load(filters) &&
	       tables_open(bpf_map__fd(filters->maps.bss), bpf_map__fd(filters->maps.counters));
}

bool kernel_lacks_tcx(void)
{
	LIBBPF_OPTS(bpf_prog_query_opts, query);

	return bpf_prog_query_opts(LOOPBACK_LINK, BPF_TCX_INGRESS, &query) == -EINVAL;
}

/* A copy whose twin has passed the earlier program must not pass this one. */
static bool take_over_merge(struct psid_pop *pop, const struct attached_program *previous_program)
{
	return !previous_program || previous_program->merge_table_fd < 0 ||
	       (!bpf_map__reuse_fd(pop->maps.merge_table, previous_program->merge_table_fd) &&
		!bpf_map__reuse_fd(pop->maps.merged_labels, previous_program->merged_labels_fd));
}

static const char *load_pop_program(const struct attached_program *previous_program)
{
	struct psid_pop *pop;

	if (!kernel_has_mpls())
		return NO_MPLS_IN_KERNEL ", and restart FRR";
	if (kernel_lacks_tcx())
		return NO_TCX_IN_KERNEL;

	pop = psid_pop__open();
	if (!pop || bpf_map__reuse_fd(pop->maps.bss, bpf_map__fd(loaded.filters->maps.bss)) ||
	    bpf_map__reuse_fd(pop->maps.counters, bpf_map__fd(loaded.filters->maps.counters)) ||
	    !take_over_merge(pop, previous_program) || psid_pop__load(pop)) {
		explain_refusal(loaded.refusal, "load the eBPF program that pops PSIDs", errno);
		psid_pop__destroy(pop);
		return loaded.refusal;
	}
	loaded.pop = pop;
	tables_open_merge(bpf_map__fd(pop->maps.merged_labels));
	loaded.pop_fd = bpf_program__fd(pop->progs.frr_psid_pop);
	return NULL;
}

static bool load(const struct attached_program *previous_program)
{
	libbpf_log_start();
	if (!load_filters(previous_program))
		return false;
	loaded.reason = load_pop_program(previous_program);
	return true;
}

bool programs_load(void)
{
	const struct attached_program *program, *previous_program = NULL;

	loaded.earlier = attached_programs_find();
	darr_foreach_p (loaded.earlier, program)
		if (program->tables && tables_are_in_force(program->tables))
			previous_program = program;
	return load(previous_program);
}

bool programs_load_apart(void)
{
	return load(NULL);
}

void programs_unload(void)
{
	tables_close();
	psid_pop__destroy(loaded.pop);
	psid_tap_filter__destroy(loaded.filters);
	attached_programs_free(&loaded.earlier);
	loaded.pop = NULL;
	loaded.filters = NULL;
}

struct flood_guard *filters_flood_guard(void)
{
	return loaded.filters ? &loaded.filters->data_guard->guard : NULL;
}

bool filter_attach(int socket_fd, const char *name)
{
	int program_fd =
		bpf_program__fd(bpf_object__find_program_by_name(loaded.filters->obj, name));

	return setsockopt(socket_fd, SOL_SOCKET, SO_ATTACH_BPF, &program_fd, sizeof(program_fd)) ==
	       0;
}

const char *pop_program_unavailable_reason(void)
{
	if (!loaded.filters)
		return NO_PROGRAMS_LOADED;
	if (tables_are_retired())
		return "the eBPF program was detached by psid-dataplane, as it is when the package is removed; restart pathd to attach it again";
	return loaded.reason;
}

int pop_program_attach(ifindex_t ifindex)
{
	/* The program goes first, so that the link's other programs see packets without a PSID. */
	LIBBPF_OPTS(bpf_prog_attach_opts, first, .flags = BPF_F_BEFORE);
	const struct attached_program *program;
	int error;

	darr_foreach_p (loaded.earlier, program) {
		LIBBPF_OPTS(bpf_prog_attach_opts, in_its_place, .flags = BPF_F_REPLACE,
			    .replace_prog_fd = program->fd);

		if (bpf_prog_attach_opts(loaded.pop_fd, ifindex, BPF_TCX_INGRESS, &in_its_place))
			program_detach(program->fd, ifindex);
	}

	error = -bpf_prog_attach_opts(loaded.pop_fd, ifindex, BPF_TCX_INGRESS, &first);
	if (!error)
		tables_start_new_epochs();
	return error == EEXIST ? 0 : error;
}

void pop_program_detach(ifindex_t ifindex)
{
	const struct attached_program *program;

	darr_foreach_p (loaded.earlier, program)
		program_detach(program->fd, ifindex);
	if (loaded.pop)
		program_detach(loaded.pop_fd, ifindex);
}
