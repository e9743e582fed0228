// SPDX-License-Identifier: GPL-2.0-or-later
/* By which matches the program on the outgoing links knows each path's traffic (kernel/bpf/tx_counter_maps.h). */

#ifndef PSID_HEADEND_PATH_MATCHES_H
#define PSID_HEADEND_PATH_MATCHES_H

#include "pathd_psid/engine/measurement.h"
#include "pathd_psid/kernel/netlink/neighbour_cache.h"

/* Why the kernel cannot redirect all of a protected path's traffic. */
struct detour_fault {
	uint32_t preference;
	/* This is NULL, or a static text of the cause and the fix. */
	const char *cause;
	/* It can redirect what enters by the Binding SID. */
	bool is_partial;
};

/* A path that is neither measured nor protected only must not be taken for another. */
struct classified_path {
	const struct psid_path *path;
	struct path_counter counter;
	uint16_t stamp_port;
	mpls_label_t binding_sid;
	/* This is NULL unless the path is protected. */
	struct detour_fault *fault;
};

enum match_kind {
	MATCH_BY_PSID,
	MATCH_BY_BINDING_SID,
	MATCH_BY_IP,
	/* The path's labels begin with this, so it must not be another policy's MATCH_BY_IP. */
	MATCH_OF_PREFIX,
};

struct tx_match {
	uint64_t digest;
	enum match_kind kind;
	ifindex_t ifindex;
	struct tx_match_value value;
	/* This is valid only during the update that has made the match. */
	const struct classified_path *owner;
};

struct match_sources {
	const struct kernel_state *kernel;
	struct neighbour_cache *neighbours;
	/* Some match may go by the packet's entrance. */
	bool has_entrances;
};

/*
 * Returns a new darr with one match for each digest, in their order. A match with a zero slot and a zero ID
 * must not be in the kernel. Sets the reasons of the paths' counts, and their faults.
 */
struct tx_match *path_matches_find(const struct match_sources *sources,
				   const struct classified_path *paths);

/* Keeps the first reason and the worst fault. */
void classified_path_note(const struct classified_path *each, const char *reason_not_to_count,
			  const char *reason_not_to_detour);

#endif
