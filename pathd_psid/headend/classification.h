// SPDX-License-Identifier: GPL-2.0-or-later
/* Gives the classifier the paths of all the policies, and gives the policies what it has found. */

#ifndef PSID_HEADEND_CLASSIFICATION_H
#define PSID_HEADEND_CLASSIFICATION_H

#include "pathd_psid/headend/stale_routes.h"
#include "pathd_psid/headend/tx_classifier.h"

/* Call this after a change of any path, next hop or neighbour. */
void classify_policies(const struct policy_context *context, struct tx_classifier *classifier,
		       const struct stale_routes *stale_routes);

#endif
