// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads the eBPF programs, and attaches them. If an earlier pathd has left its program on the links
 * and its hold time has not run out, the new programs share its maps, and so its labels and
 * counters.
 */

#ifndef PSID_KERNEL_BPF_PROGRAMS_H
#define PSID_KERNEL_BPF_PROGRAMS_H

#include "lib/if.h"

#include "pathd_psid/kernel/bpf/maps.h"

/*
 * Needs root. Returns false, with errno set, if the sockets' filters cannot be loaded. A failure of
 * the pop program alone is told by pop_program_unavailable_reason().
 */
bool programs_load(void);
/* This does the same with new maps, so that a running pathd is not touched. */
bool programs_load_apart(void);
void programs_unload(void);

/* "name" is that of a function in tap_filter.bpf.c. Returns false with errno set. */
bool filter_attach(int socket_fd, const char *name);

bool kernel_lacks_tcx(void);

#define NO_PROGRAMS_LOADED \
	"pathd has not loaded its eBPF programs; \"show sr-te lsp-ping\" says why"
#define NO_TCX_IN_KERNEL "this kernel has no tcx hooks for eBPF programs; use Linux 6.6 or later"

/* Returns NULL, or a static text of why no link can have the pop program, and the fix. */
const char *pop_program_unavailable_reason(void);

/*
 * These two need no privileges. The first returns 0 or an errno. It replaces an earlier pathd's
 * program in one step, so that no packet finds the link without either. The second detaches both.
 */
int pop_program_attach(ifindex_t ifindex);
void pop_program_detach(ifindex_t ifindex);

/* Returns NULL while the filters are not loaded. */
struct flood_guard *filters_flood_guard(void);

#endif
