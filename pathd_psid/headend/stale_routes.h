// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Checks that the routes which are steered into a policy have followed it to its present labels and
 * next hops. zebra resolves such a route only when its daemon sends it, and bgpd often does not.
 *
 * The kernel's routes are read after a policy has changed, and for as long as some are stale. At any
 * other time this costs nothing, however many routes there are or change.
 */

#ifndef PSID_HEADEND_STALE_ROUTES_H
#define PSID_HEADEND_STALE_ROUTES_H

#include "pathd_psid/headend/path_lookup.h"
#include "pathd_psid/kernel/dataplane.h"

/* Has the routes through this endpoint sent anew. "label" is one that a policy toward it starts with. */
typedef void route_refresher(const void *context, const struct ipaddr *endpoint,
			     mpls_label_t label);

struct stale_routes;

struct stale_routes *stale_routes_new(const struct policy_context *context,
				      route_refresher *refresh);
void stale_routes_free(struct stale_routes **checker);

/*
 * Call this when zebra has been given a policy's stack, has answered, or has new next hops for the
 * first label. The list is empty if the policy is down, or has pathd's own stack again.
 */
void stale_routes_note_stack(struct stale_routes *checker, const struct policy_key *key,
			     const struct label_list *labels, bool ends_with_psid);

struct stale_route_count {
	uint32_t routes;
	struct dumped_route example;
};

/* Routes that are only a moment behind their policy are not counted. */
struct stale_route_count stale_routes_count(const struct stale_routes *checker,
					    const struct policy_key *key);

/* Its arguments are the count, the example's prefix and the example's table. */
#define STALE_ROUTES_WARNING                                                                             \
	"steered routes are still on labels or a next hop that the policy has left (%u in all, such as " \
	"%pFX in table %u); restart the daemon that installed them"

#endif
