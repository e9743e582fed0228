// SPDX-License-Identifier: GPL-2.0-or-later
/* Finds the pop programs that are on the links of this network namespace, whoever attached them. */

#ifndef PSID_KERNEL_BPF_ATTACHED_H
#define PSID_KERNEL_BPF_ATTACHED_H

#include "pathd_psid/kernel/bpf/maps.h"

struct attached_program {
	uint32_t id;
	int fd;
	/* These are -1 and NULL if the program's maps are not laid out as ours are. */
	int tables_fd;
	int counters_fd;
	struct shared_tables *tables;
	/* These are -1 for the program of release 2.0.0. */
	int merged_labels_fd;
	int merge_table_fd;
};

/* These two need root. They fill a darr that has each program once, from one link or from all. */
void attached_programs_add(struct attached_program **programs, unsigned int ifindex);
struct attached_program *attached_programs_find(void);
void attached_programs_free(struct attached_program **programs);

/* Maps the tables into this process. Returns NULL on failure. */
struct shared_tables *shared_tables_map(int fd);
void shared_tables_unmap(struct shared_tables *tables);

/* Returns whether the program was on the link. */
bool program_detach(int program_fd, unsigned int ifindex);

#endif
