// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrevent.h"

#include "pathd/pathd.h"

#include "pathd_psid/frr/orphans.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/psid.h"

/* By then zebra has worked off the removals that it does know of. */
#define REST_SECONDS 5

/* A darr. zebra removes only what it has installed, so each is given to it once more first. */
static mpls_label_t *adopted;
static struct event *t_sweep, *t_release;

static bool is_psid(mpls_label_t label)
{
	struct local_label *local = bindings_find(psid.bindings, label);

	return local && local_label_status(local)->usable;
}

static bool is_binding_sid(mpls_label_t label)
{
	struct srte_policy *policy;

	RB_FOREACH (policy, srte_policy_head, &srte_policies)
		if (policy->binding_sid == label)
			return true;
	return false;
}

static void on_release(struct event *event)
{
	const mpls_label_t *label;

	darr_foreach_p (adopted, label)
		if (!is_psid(*label))
			zebra_remove_pop(*label);
	darr_free(adopted);
}

static void on_sweep(struct event *event)
{
	const struct label_route *route = NULL;

	if (!zebra_is_connected())
		return;

	while (darr_len(adopted) < ZEBRA_POPS_AT_ONCE &&
	       (route = forwarding_next_route(psid.forwarding, route))) {
		if (route->pops_here && route->owner == OWNER_PATHD && !is_psid(route->label) &&
		    !is_binding_sid(route->label)) {
			*darr_append(adopted) = route->label;
			zebra_add_pop(route->label);
		}
	}
	if (adopted)
		event_add_timer(master, on_release, NULL, ZEBRA_SETTLE_SECONDS, &t_release);
}

void orphans_sweep_later(void)
{
	event_cancel(&t_sweep);
	event_add_timer(master, on_sweep, NULL, REST_SECONDS, &t_sweep);
}

void orphans_stop(void)
{
	event_cancel(&t_sweep);
	event_cancel(&t_release);
	darr_free(adopted);
}
