// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A ping or a traceroute of every equal-cost branch of a path (RFC 8029 4.1).
 *
 * The discovery traces one flow, and asks each hop how it divides a set of others among its next hops.
 * For each link that no flow takes yet, it traces one that does. So every link is tried, but not
 * every combination of links, whose number is the product of the routers' choices. In a ping, each
 * flow that was traced is then pinged.
 *
 * Wherever the routers' answers leave a doubt, the discovery adds a fixed number of flows blindly.
 */

#ifndef PSID_LSP_PING_INITIATOR_ECMP_DISCOVERY_H
#define PSID_LSP_PING_INITIATOR_ECMP_DISCOVERY_H

#include "pathd_psid/lsp_ping/initiator/branch.h"
#include "pathd_psid/lsp_ping/initiator/initiator.h"

/* So many flows all miss a branch that has an eighth of the traffic in 1 of 5,000 cases. */
#define ECMP_DISCOVERY_BLIND_FLOWS 64
#define ECMP_DISCOVERY_FOUND_MAX   64
#define ECMP_DISCOVERY_FLOWS_MAX   (ECMP_DISCOVERY_FOUND_MAX + ECMP_DISCOVERY_BLIND_FLOWS)

struct ecmp_discovery;

/*
 * The plan is that of one flow's ping or trace. "result" gets a ping's results, numbered through
 * all its flows. In a traceroute it gets, at the end, the hops of a branch that failed, or else
 * those of the first. "prepare" is called once from here too.
 */
struct ecmp_discovery *ecmp_discovery_start(struct initiator *initiator,
					    const struct echo_plan *plan);

/* Ends the probing, and keeps what was found. The callbacks "result" and "done" may call this. */
void ecmp_discovery_stop(struct ecmp_discovery *discovery);
/* The discovery must have been stopped. */
void ecmp_discovery_free(struct ecmp_discovery **discovery);

struct stray_replies ecmp_discovery_stray_replies(const struct ecmp_discovery *discovery);

/* The rest is for an ECMP discovery that has been stopped. */

size_t ecmp_discovery_branch_count(const struct ecmp_discovery *discovery);
const struct branch *ecmp_discovery_branch(const struct ecmp_discovery *discovery, size_t index);

/* Returns whether the discovery ran to its end, and every branch passed. */
bool ecmp_discovery_is_ok(const struct ecmp_discovery *discovery);

/* Returns NULL if the flows are known to cover every link, or else a static text of why not. */
const char *ecmp_discovery_incomplete_reason(const struct ecmp_discovery *discovery);

/* Finds the link beyond which a failed branch is silent. Returns false if there is none to blame. */
bool ecmp_discovery_dead_link(const struct ecmp_discovery *discovery, const struct branch *branch,
			      struct branch_link *link);

#endif
