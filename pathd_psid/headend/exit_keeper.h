// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Tells the counting program by which links, next hops and labels each measured path leaves, and
 * finds the PSIDs whose traffic cannot be told from another path's.
 */

#ifndef PSID_HEADEND_EXIT_KEEPER_H
#define PSID_HEADEND_EXIT_KEEPER_H

#include "pathd_psid/headend/measured.h"

struct exit_keeper;

struct exit_keeper *exit_keeper_new(const struct forwarding *forwarding);
void exit_keeper_free(struct exit_keeper **keeper);

/* A path that carries a PSID. "measured" is NULL for one that only must not be taken for another. */
struct exit_owner {
	const struct psid_path *path;
	struct measured_path *measured;
};

/*
 * Makes the kernel count these owners, which are a darr that it may sort. Sets the "obstacle" of a
 * PSID that has one. With "asks_neighbours", it reads their link-layer addresses again.
 */
void exit_keeper_update(struct exit_keeper *keeper, struct exit_owner *owners,
			bool asks_neighbours);

/* Call this before stopping paths that are not wanted, after taking them off their PSID's count. */
void exit_keeper_forget_unwanted(struct exit_keeper *keeper);

#endif
