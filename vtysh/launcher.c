// SPDX-License-Identifier: GPL-2.0-or-later
/* This program stands in for vtysh. It runs FRR's own vtysh with the plug-in preloaded. */

#define _GNU_SOURCE

#include <err.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

/* What a shell returns for a command that it cannot run. */
#define EXIT_CANNOT_RUN 127

int main(int argc, char **argv)
{
	const char *others = getenv("LD_PRELOAD");
	char *preload;

	/* The plug-in goes last, because a preloaded sanitizer runtime must be loaded first. */
	if (asprintf(&preload, "%s%s%s", others ? others : "", others ? ":" : "",
		     PSID_VTYSH_PRELOAD) < 0 ||
	    setenv("LD_PRELOAD", preload, 1) < 0)
		err(EXIT_CANNOT_RUN, "cannot set LD_PRELOAD");
	free(preload);

	execv(PSID_STOCK_VTYSH, argv);
	err(EXIT_CANNOT_RUN, "cannot run %s", PSID_STOCK_VTYSH);
}
