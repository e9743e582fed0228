// SPDX-License-Identifier: GPL-2.0-or-later
/* What a label stands for, by pathd's policies, the IGP's database and the kernel's IP routes. */

#ifndef PSID_HEADEND_LABEL_LOOKUP_H
#define PSID_HEADEND_LABEL_LOOKUP_H

#include "pathd_psid/headend/path_lookup.h"
#include "pathd_psid/router/inquiry.h"

/*
 * Finds the segments of a stack that enters this router's label table. If it starts with one of this
 * router's Binding SIDs, that policy's segments take its place.
 */
void look_up_segments(const struct path_finder *finder, const struct label_list *labels,
		      struct segments *segments);

/* This is an inquiry_answerer, whose first argument is the path finder. */
void answer_inquiry(const void *arg, const struct inquiry *inquiry, struct findings *findings);

#endif
