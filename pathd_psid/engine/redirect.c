// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/redirect.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/router/tx_matches.h"

void redirect_init(struct redirect *redirect, struct packet_loop *loop)
{
	loop->last_redirect_id = loop->last_redirect_id % UINT32_MAX + 1;
	*redirect = (struct redirect){ .in_kernel.id = loop->last_redirect_id };
}

/* zebra pushes a first label as it was typed, so the label table must not swap it either. */
struct tx_redirect redirect_target(const struct kernel_state *kernel,
				   const struct label_list *labels)
{
	const struct label_route *first = kernel_state_route(kernel, labels->labels[0]);
	struct tx_redirect target = { .room = UINT16_MAX };
	struct label_nexthop *nexthops, *nexthop;

	if (!labels->count || !first || label_is_swapped(first))
		return target;
	nexthops = tx_matches_of_labels(kernel, labels);
	darr_foreach_p (nexthops, nexthop) {
		uint32_t mtu = kernel_state_link(kernel, nexthop->ifindex)->mtu;
		uint32_t taken = nexthop->out.count * MPLS_LABEL_SIZE;

		target.room = MIN((uint32_t)target.room, MAX(mtu, taken) - taken);
		target.count = labels->count;
	}
	darr_free(nexthops);
	memcpy(target.labels, labels->labels, target.count * sizeof(*target.labels));
	return target;
}

void redirect_set(struct redirect *redirect, const struct tx_redirect *target,
		  mpls_label_t copied_psid)
{
	struct tx_redirect *in_kernel = &redirect->in_kernel;

	redirect->is_refused = false;
	if (target && target->count) {
		struct tx_redirect wanted = *target;

		wanted.id = in_kernel->id;
		wanted.copied_psid = copied_psid;
		if (!memcmp(&wanted, in_kernel, sizeof(wanted)) ||
		    tx_counters_set_redirect(&wanted, !in_kernel->count)) {
			*in_kernel = wanted;
			return;
		}
		redirect->is_refused = true;
	}
	if (in_kernel->count)
		tx_counters_remove_redirect(in_kernel->id);
	in_kernel->count = 0;
}
