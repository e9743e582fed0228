// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A daemon exits if a module that "-M" names is missing. So this takes the place of a module that
 * is removed while /etc/frr/daemons still names it. It loads in any release of FRR.
 */

#include "config.h"

#include <stdio.h>

#include "lib/module.h"

static int init(void);

static const struct frrmod_info info = {
	.name = "placeholder",
	.version = PSID_VERSION,
	.description = "Stands in for a module that was removed",
	.init = init,
};
static union _frrmod_runtime_u runtime = { .r.info = &info };
DSO_PUBLIC struct frrmod_runtime *frr_module = &runtime.r;

static int init(void)
{
	fprintf(stderr,
		"the %s module is not installed; install it, or take \"-M %s\" out of /etc/frr/daemons\n",
		runtime.r.load_name, runtime.r.load_name);
	return 0;
}
