// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include <sys/mman.h>
#include <bpf/bpf.h>

#include "lib/darr.h"

#include "pathd_psid/kernel/bpf/attached.h"
#include "pathd_psid/kernel/bpf/merge_table.h"

/* The kernel takes no more programs on one hook, nor maps in one program. */
#define PROGRAMS_MAX 64
#define MAPS_MAX     64

struct shared_tables *shared_tables_map(int fd)
{
	void *tables = mmap(NULL, sizeof(struct shared_tables), PROT_READ | PROT_WRITE, MAP_SHARED,
			    fd, 0);

	return tables == MAP_FAILED ? NULL : tables;
}

void shared_tables_unmap(struct shared_tables *tables)
{
	if (tables)
		munmap(tables, sizeof(*tables));
}

static void open_map(struct attached_program *program, uint32_t id)
{
	struct bpf_map_info info = {};
	uint32_t length = sizeof(info);
	int fd = bpf_map_get_fd_by_id(id);

	if (fd < 0)
		return;
	bpf_map_get_info_by_fd(fd, &info, &length);

	if (info.type == BPF_MAP_TYPE_ARRAY && info.value_size == sizeof(struct shared_tables))
		program->tables_fd = fd;
	else if (info.type == BPF_MAP_TYPE_PERCPU_HASH &&
		 info.value_size == sizeof(struct psid_counters))
		program->counters_fd = fd;
	else if (info.type == BPF_MAP_TYPE_HASH && info.max_entries == MERGED_LABELS_MAX)
		program->merged_labels_fd = fd;
	else if (info.type == BPF_MAP_TYPE_ARRAY && info.value_size == sizeof(struct merge_bucket))
		program->merge_table_fd = fd;
	else
		close(fd);
}

static void add_if_ours(struct attached_program **programs, uint32_t id)
{
	struct attached_program *known, program = { id, -1, -1, -1, NULL, -1, -1 };
	uint32_t map_ids[MAPS_MAX] = {};
	struct bpf_prog_info info = { .nr_map_ids = MAPS_MAX, .map_ids = (uintptr_t)map_ids };
	uint32_t length = sizeof(info);

	darr_foreach_p (*programs, known)
		if (known->id == id)
			return;

	program.fd = bpf_prog_get_fd_by_id(id);
	if (program.fd < 0)
		return;
	if (bpf_prog_get_info_by_fd(program.fd, &info, &length) ||
	    !strmatch(info.name, POP_PROGRAM_NAME)) {
		close(program.fd);
		return;
	}

	for (uint32_t i = 0; i < info.nr_map_ids && i < MAPS_MAX; i++)
		open_map(&program, map_ids[i]);
	if (program.tables_fd >= 0 && program.counters_fd >= 0)
		program.tables = shared_tables_map(program.tables_fd);
	*darr_append(*programs) = program;
}

void attached_programs_add(struct attached_program **programs, unsigned int ifindex)
{
	uint32_t ids[PROGRAMS_MAX];
	LIBBPF_OPTS(bpf_prog_query_opts, query, .prog_ids = ids, .count = PROGRAMS_MAX);

	if (bpf_prog_query_opts(ifindex, BPF_TCX_INGRESS, &query))
		return;
	for (uint32_t i = 0; i < query.count; i++)
		add_if_ours(programs, ids[i]);
}

struct attached_program *attached_programs_find(void)
{
	struct if_nameindex *links = if_nameindex();
	struct attached_program *programs = NULL;

	for (const struct if_nameindex *link = links; link && link->if_index; link++)
		attached_programs_add(&programs, link->if_index);
	if (links)
		if_freenameindex(links);
	return programs;
}

void attached_programs_free(struct attached_program **programs)
{
	struct attached_program *program;

	darr_foreach_p (*programs, program) {
		const int fds[] = { program->tables_fd, program->counters_fd,
				    program->merged_labels_fd, program->merge_table_fd,
				    program->fd };

		shared_tables_unmap(program->tables);
		for (size_t i = 0; i < array_size(fds); i++)
			if (fds[i] >= 0)
				close(fds[i]);
	}
	darr_free(*programs);
}

bool program_detach(int program_fd, unsigned int ifindex)
{
	return bpf_prog_detach_opts(program_fd, ifindex, BPF_TCX_INGRESS, NULL) == 0;
}
