// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's entry. loader/ calls it, or FRR itself if the module was built in FRR's tree. */

#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"

#include "pathd_psid/lifecycle.h"

static struct psid_module *module;

static int start(struct event_loop *loop)
{
	psid_module_start(module, loop);
	return 0;
}

static int stop(void)
{
	psid_module_free(&module);
	return 0;
}

static int init(void)
{
	module = psid_module_new();

	/*
	 * Loading our YANG model remakes every node, so it must come before other modules look at
	 * any.
	 */
	hook_register_prio(frr_late_init, HOOK_DEFAULT_PRIORITY - 1, start);
	hook_register(frr_fini, stop);
	return 0;
}

FRR_MODULE_SETUP(.name = "pathd_psid", .version = PSID_VERSION,
		 .description = "Path Segment Identifiers and LSP ping", .init = init);
