// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Hands out the labels of the auto-block, each as a lease to one candidate path. The main thread
 * has the whole block popped, and offers here the labels that have no other use. So a request only
 * decides what a label stands for, and never changes the forwarding.
 *
 * Only the packet thread may touch this.
 */

#ifndef PSID_ROUTER_AUTO_BLOCK_H
#define PSID_ROUTER_AUTO_BLOCK_H

#include "pathd_psid/router/bindings.h"
#include "pathd_psid/wire/lease_tag.h"

#define AUTO_BLOCK_SIZE_MAX 65536

/* A lease lasts for the hold time, but for no less than this. */
#define LEASE_SECONDS_MIN 10U

/* A headend takes a PSID off its traffic when it has not been granted for this long, or sooner. */
#define LEASE_SILENCE_SECONDS 30U

struct auto_block_environment {
	/* Returns whether anything has been counted under the label, and zeroes its counters if so. */
	bool (*take_counts)(mpls_label_t label);
	/* Keeps the label's earlier counts from being compared with its later ones. */
	void (*start_epoch)(mpls_label_t label);
	uint32_t (*hold_seconds)(void);
	uint32_t (*random_number)(void);
};

struct auto_block;

struct auto_block *auto_block_new(struct bindings *bindings,
				  const struct auto_block_environment *environment);
void auto_block_free(struct auto_block **block);

/*
 * A label must be among the bindings while it is offered. A lease outlasts the offer, and is in
 * force again if that returns. Returns whether the label has a lease.
 */
bool auto_block_offer(struct auto_block *block, mpls_label_t label, bool is_offered,
		      uint64_t now_usec);

/* The caller has checked that this router is the path's endpoint, and the sender its headend. */
struct lease_terms auto_block_answer(struct auto_block *block, const struct lease_tag *request,
				     uint64_t now_usec);

/* Call this when the traffic of another path than its own may arrive under a label. */
void auto_block_contest(struct auto_block *block, mpls_label_t label, uint64_t now_usec);

/* Ends the leases that nobody has renewed. */
void auto_block_expire(struct auto_block *block, uint64_t now_usec);

struct auto_block_usage {
	uint32_t leased, free;
};

struct auto_block_usage auto_block_usage(const struct auto_block *block);

#endif
