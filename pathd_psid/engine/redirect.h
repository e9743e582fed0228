// SPDX-License-Identifier: GPL-2.0-or-later
/* One entry of the map by which the kernel puts traffic on another path (kernel/bpf/redirect.bpf.h). */

#ifndef PSID_ENGINE_REDIRECT_H
#define PSID_ENGINE_REDIRECT_H

#include "pathd_psid/engine/packet_loop.h"

struct redirect {
	/* It has no labels while the kernel has no entry. */
	struct tx_redirect in_kernel;
	/* The kernel has refused the entry that is wanted. */
	bool is_refused;
};

/* Gives the redirect an ID that no other has. */
void redirect_init(struct redirect *redirect, struct packet_loop *loop);

/* Returns where traffic with these labels goes. That has no labels if it cannot leave this router. */
struct tx_redirect redirect_target(const struct kernel_state *kernel,
				   const struct label_list *labels);

/* With NULL, or a target without labels, the traffic stays on its path. See tx_redirect for the PSID. */
void redirect_set(struct redirect *redirect, const struct tx_redirect *target,
		  mpls_label_t copied_psid);

static inline bool redirect_copies(const struct redirect *redirect)
{
	return redirect->in_kernel.count && redirect->in_kernel.copied_psid;
}

static inline bool redirect_detours(const struct redirect *redirect)
{
	return redirect->in_kernel.count && !redirect->in_kernel.copied_psid;
}

#endif
