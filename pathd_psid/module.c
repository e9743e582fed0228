// SPDX-License-Identifier: GPL-2.0-or-later
/* The module's entry, which FRR calls when it loads the module. */

#include <zebra.h>

#include "lib/libfrr.h"
#include "lib/module.h"

#include "pathd_psid/frr/version.h"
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
	/*
	 * To return an error would crash libfrr, which reads the module's name after unloading it.
	 */
	if (!frr_version_fits("the psid module"))
		exit(EXIT_FAILURE);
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
