// SPDX-License-Identifier: GPL-2.0-or-later
/* The IGP's prefix and adjacency SIDs, from pathd's traffic-engineering database. */

#ifndef PSID_FRR_TED_H
#define PSID_FRR_TED_H

#include "pathd_psid/router/forwarding.h"
#include "pathd_psid/router/igp.h"

extern const struct igp_ops ted_ops;

/* The kernel's addresses tell which of the database's routers this one is. */
void ted_init(const struct forwarding *forwarding);

/* NULL if the checks can be made; else the cause, and the lines to configure. Static. */
const char *ted_missing(void);

#endif
