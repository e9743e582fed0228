// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/orphans.h"
#include "pathd_psid/egress/pop_entries.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, ORPHANS, "PSID orphan sweep");

/* After this long at rest, zebra has finished the removals that it does know of. */
#define REST_USEC SECONDS(5)
/* A table that never rests is swept this often. A removal that is under way is then only repeated. */
#define SWEEP_USEC_MAX SECONDS(30)

struct orphans {
	const struct kernel_state *kernel;
	const struct bindings *bindings;
	/*
	 * zebra removes only the entries that it knows as its own. So each orphan is first added to
	 * zebra again, and waits in this darr until it can be removed.
	 */
	mpls_label_t *adopted;
	struct task t_sweep, t_release;
	/* This is zero unless a sweep is planned. */
	uint64_t latest_sweep_usec;
};

static bool is_psid(const struct orphans *orphans, mpls_label_t label)
{
	struct local_label *local = bindings_find(orphans->bindings, label);

	return local && local_label_status(local)->wants_entry;
}

static void on_release(void *arg)
{
	struct orphans *orphans = arg;
	const mpls_label_t *label;

	darr_foreach_p (orphans->adopted, label)
		if (!is_psid(orphans, *label))
			zebra_remove_pop(*label);
	darr_free(orphans->adopted);
}

static void on_sweep(void *arg)
{
	struct orphans *orphans = arg;
	const struct label_route *route = NULL;

	orphans->latest_sweep_usec = 0;
	if (!zebra_is_connected())
		return;

	while (darr_len(orphans->adopted) < POP_REQUESTS_OPEN_MAX &&
	       (route = kernel_state_next_route(orphans->kernel, route))) {
		if (route->pops_here && route->owner == OWNER_PATHD &&
		    !is_psid(orphans, route->label) && !policies_have_binding_sid(route->label)) {
			*darr_append(orphans->adopted) = route->label;
			zebra_add_pop(route->label);
		}
	}
	if (orphans->adopted)
		task_run_within(&orphans->t_release, SECONDS(ZEBRA_SETTLE_SECONDS));
}

void orphans_sweep_later(struct orphans *orphans)
{
	uint64_t now = clock_usec();

	orphans->latest_sweep_usec = orphans->latest_sweep_usec ?: now + SWEEP_USEC_MAX;
	if (now + REST_USEC > orphans->latest_sweep_usec)
		return;
	task_cancel(&orphans->t_sweep);
	task_run_within(&orphans->t_sweep, REST_USEC);
}

struct orphans *orphans_new(const struct kernel_state *kernel, const struct bindings *bindings)
{
	struct orphans *orphans = XCALLOC(MTYPE_ORPHANS, sizeof(*orphans));

	*orphans = (struct orphans){ kernel, bindings, .t_sweep = { on_sweep, orphans },
				     .t_release = { on_release, orphans } };
	return orphans;
}

void orphans_free(struct orphans **orphans)
{
	task_cancel(&(*orphans)->t_sweep);
	task_cancel(&(*orphans)->t_release);
	darr_free((*orphans)->adopted);
	XFREE(MTYPE_ORPHANS, *orphans);
}
