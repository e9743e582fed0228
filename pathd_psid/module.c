// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's entry. It is the one file above all the layers. */

#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"

#include "pathd_psid/cli/cli.h"
#include "pathd_psid/lifecycle.h"
#include "pathd_psid/northbound/northbound.h"

static int start(struct event_loop *loop)
{
	psid_start();
	psid_northbound_start();
	psid_cli_start();
	return 0;
}

static int stop(void)
{
	psid_cli_stop();
	psid_northbound_stop();
	psid_stop();
	return 0;
}

static int init(void)
{
	psid_open();

	/* Ahead of other modules, which must find the model as it will stay. */
	hook_register_prio(frr_late_init, HOOK_DEFAULT_PRIORITY - 1, start);
	hook_register(frr_fini, stop);
	return 0;
}

FRR_MODULE_SETUP(.name = "pathd_psid", .version = PSID_VERSION,
		 .description = "Path Segment Identifiers and LSP ping", .init = init);
