// SPDX-License-Identifier: GPL-2.0-or-later
/* What a label stands for, by pathd's policies, the IGP's database and the kernel's IP routes. */

#ifndef PSID_HEADEND_LABEL_LOOKUP_H
#define PSID_HEADEND_LABEL_LOOKUP_H

#include "pathd_psid/headend/path_lookup.h"
#include "pathd_psid/router/deferred_lookup.h"

/*
 * Finds the segments of a stack that enters this router's label table. If it starts with one of this
 * router's Binding SIDs, that policy's segments take its place.
 */
void look_up_segments(const struct policy_context *context, const struct label_list *labels,
		      struct segments *segments);

/* This is a lookup_answerer, whose first argument is the policy context. */
void answer_lookup(const void *arg, const struct deferred_lookup *lookup,
		   struct lookup_result *lookup_result);

#endif
