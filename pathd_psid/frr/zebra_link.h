// SPDX-License-Identifier: GPL-2.0-or-later
/* What the module says to zebra over pathd's own connection, and what it overhears there. */

#ifndef PSID_FRR_ZEBRA_LINK_H
#define PSID_FRR_ZEBRA_LINK_H

#include "pathd_psid/frr/policies.h"

struct zebra_listener {
	void (*connected)(void *arg);
	/*
	 * zebra has reported a policy's status. "was_pathds" is set if this is the first report
	 * since pathd sent its own stack, which lacks the PSID.
	 */
	void (*policy_status)(void *arg, const struct policy_key *key, bool is_up, bool was_pathds);
	/* An IGP has sent pathd a change to its traffic-engineering database. */
	void (*ted_changed)(void *arg);
};

void zebra_link_start(const struct zebra_listener *listener, void *arg);
void zebra_link_stop(void);
bool zebra_is_connected(void);

/* Returns whether zebra has sent messages that pathd has not read yet. */
bool zebra_has_backlog(void);

/*
 * The messages that are sent between these two reach zebra together, so it installs only the
 * outcome. A batch that has begun already just goes on.
 */
void zebra_batch_begin(void);
void zebra_batch_end(void);

/* Sends zebra the policy with these labels in place of pathd's. */
void zebra_set_policy(const struct policy_summary *policy, const struct label_list *labels);

/* zebra then removes the Binding SID, and the steered routes take the IGP's way. */
void zebra_remove_policy(const struct policy_key *key);

/*
 * Call this in a batch, right before a policy's stack. Where bgpd would overlook the new stack, it makes
 * bgpd send the policy's routes again. "interim" is another stack with the same first label.
 */
void zebra_renew_policy(const struct policy_summary *policy, const struct label_list *interim);

/*
 * Makes every daemon that tracks the endpoint as a next hop send its routes through it again. That
 * also reaches the VPN routes which the bgpd of FRR 10.7 tracks without their colour. "label" is any
 * of zebra's in the endpoint's family. Returns false if a policy of colour 0 stands in the way.
 */
bool zebra_announce_next_hop(const struct ipaddr *endpoint, mpls_label_t label);

/*
 * zebra mistakes the removal of a label that it is still adding, and the other way round. So one is
 * sent no sooner than this after the other.
 */
#define ZEBRA_SETTLE_SECONDS 1

/* Adds or removes the entry that pops a label and hands on what is under it. */
void zebra_add_pop(mpls_label_t label);
void zebra_remove_pop(mpls_label_t label);

#endif
