// SPDX-License-Identifier: GPL-2.0-or-later
/* What the scenarios with "label auto" share. Their policies have only the "default" lines. */

#ifndef SIM_LEASE_SCRIPT_H
#define SIM_LEASE_SCRIPT_H

#include "tests/sim/rival.h"
#include "tests/sim/script.h"

#define LOW FIRST_AUTO_LABEL

/* A size of zero removes the block. */
void set_auto_block(mpls_label_t low, size_t size);
void set_default_auto_label(bool has_line);

/* Commits so many policies of two paths, and defaults that monitor, protect and measure them. */
void start_without_labels(size_t policies);
/* Does the same with a block and "label auto", and runs until every path has its label. */
void start_with_labels(size_t policies, size_t block_size);

/* Returns MPLS_LABEL_NONE if the path shows none. */
mpls_label_t shown_label(size_t index, size_t path);
size_t paths_with_label(void);

/*
 * Runs until every path is up with a confirmed label that the far end has for it alone, and the kernel
 * pushes the first path's. Without "has_labels", it runs until no path has one.
 */
void settle_leases(bool has_labels);

void expect_no_policy_lost(void);
/* Expects these words in the cause of the path's state, which must be "withheld". */
void expect_withheld_for(size_t path, const char *words);

#endif
