// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/attached.h"
#include "pathd_psid/kernel/embed.h"
#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/kernel/programs.h"
#include "pathd_psid/kernel/tables.h"

/*
 * The pop program has an object of its own, so that the filters load on a kernel that refuses it.
 */
EMBED(tap_filter);
EMBED(pop);

static struct {
	struct bpf_object *filters;
	const struct arrival_note *arrival_notes;
	struct bpf_object *pop;
	int pop_fd;
	const char *obstacle;
	/* This is a darr of the programs that were on the links when this process started. */
	struct attached_program *earlier;
} loaded;

/* Makes the object use these maps in place of new ones, unless the descriptors are -1. */
static struct bpf_object *load(const char *start, const char *end, int tables_fd, int counters_fd)
{
	LIBBPF_OPTS(bpf_object_open_opts, options, .object_name = "psid");
	struct bpf_object *object = bpf_object__open_mem(start, end - start, &options);
	int error = 0;

	if (!object)
		return NULL;
	if (tables_fd >= 0)
		error = bpf_map__reuse_fd(bpf_object__find_map_by_name(object, ".bss"), tables_fd)
				?: bpf_map__reuse_fd(
					   bpf_object__find_map_by_name(object, "counters"),
					   counters_fd);
	error = error ?: bpf_object__load(object);
	if (!error)
		return object;

	bpf_object__close(object);
	errno = -error;
	return NULL;
}

static int map_fd(const char *name)
{
	return bpf_object__find_map_fd_by_name(loaded.filters, name);
}

static const char *load_pop_program(void)
{
	LIBBPF_OPTS(bpf_prog_query_opts, query);

	if (!kernel_has_mpls())
		return NO_MPLS_IN_KERNEL ", and restart FRR";
	if (bpf_prog_query_opts(LOOPBACK_LINK, BPF_TCX_INGRESS, &query))
		return "this kernel has no tcx hooks; use Linux 6.6 or later";

	loaded.pop = load(pop_start, pop_end, map_fd(".bss"), map_fd("counters"));
	if (!loaded.pop)
		return "the kernel has refused the eBPF program; use one that was built with CONFIG_DEBUG_INFO_BTF and CONFIG_DEBUG_INFO_BTF_MODULES";
	loaded.pop_fd =
		bpf_program__fd(bpf_object__find_program_by_name(loaded.pop, POP_PROGRAM_NAME));
	return NULL;
}

bool programs_load(void)
{
	const struct attached_program *program, *heritage = NULL;

	/* libbpf's messages to stderr are turned off, because errno says enough about a failure. */
	libbpf_set_print(NULL);

	loaded.earlier = attached_programs_find();
	darr_foreach_p (loaded.earlier, program)
		if (program->tables && tables_are_in_force(program->tables))
			heritage = program;

	loaded.filters = load(tap_filter_start, tap_filter_end, heritage ? heritage->tables_fd : -1,
			      heritage ? heritage->counters_fd : -1);
	if (!loaded.filters || !tables_open(map_fd(".bss"), map_fd("counters")))
		return false;
	loaded.arrival_notes = section_of(loaded.filters, ".bss.arrivals");
	loaded.obstacle = load_pop_program();
	return true;
}

void programs_unload(void)
{
	tables_close();
	bpf_object__close(loaded.pop);
	bpf_object__close(loaded.filters);
	attached_programs_free(&loaded.earlier);
	loaded.pop = loaded.filters = NULL;
	loaded.arrival_notes = NULL;
}

bool filter_attach(int socket_fd, const char *name)
{
	int program_fd = bpf_program__fd(bpf_object__find_program_by_name(loaded.filters, name));

	return setsockopt(socket_fd, SOL_SOCKET, SO_ATTACH_BPF, &program_fd, sizeof(program_fd)) ==
	       0;
}

const struct arrival_note *filter_arrival_notes(void)
{
	return loaded.arrival_notes;
}

const char *pop_program_obstacle(void)
{
	if (!loaded.filters)
		return "pathd has not loaded its eBPF programs; \"show sr-te lsp-ping\" says why";
	if (tables_are_retired())
		return "the eBPF program was detached by psid-dataplane, as it is when the package is removed; restart pathd to attach it again";
	return loaded.obstacle;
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
