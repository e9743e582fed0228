// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * pathd reports the path that it has chosen to a PCE as up, and the others as down. These make the
 * reports name the path on which protection has put the traffic instead.
 */

#ifndef PSID_FRR_PCE_REPORTS_H
#define PSID_FRR_PCE_REPORTS_H

#include "pathd_psid/router/path.h"

/* Returns false unless protection has chosen a path of the policy, whose preference it gives. */
typedef bool selected_path_finder(void *arg, const struct policy_key *key, uint32_t *preference);

void pce_reports_start(selected_path_finder *find, void *arg);
void pce_reports_stop(void);

/* Has pathd report each of the policy's paths again, which it does three seconds later. */
void pce_reports_renew(const struct policy_key *key);

#endif
