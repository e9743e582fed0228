// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * FRR has no stable ABI, so the module and the vtysh plug-in run only in the release series that
 * they were built for. What is here runs in any release, so it uses none of FRR's structures.
 */

#ifndef PSID_FRR_VERSION_H
#define PSID_FRR_VERSION_H

#include <ctype.h>
#include <dlfcn.h>
#include <stdbool.h>
#include <stdio.h>
#include <string.h>
#include <sys/types.h>

#include "lib/version.h"

#define REFUSAL_SIZE 1024

/* In "show modules", the description of a module that has refused pathd starts with this. */
#define REFUSAL_MARK "not running: "

#define REBUILD_ADVICE                                                                    \
	"install the frr-pathd-psid that was built for this FRR, or rebuild it with its " \
	"tools/install, and restart FRR"

/*
 * Returns whether the running FRR has the major and minor version that "part" was built for. If
 * not, "refusal" gets the cause and the fix.
 */
static inline bool frr_version_fits(const char *part, char refusal[REFUSAL_SIZE])
{
	const char *(*get_version)(void) = dlsym(RTLD_DEFAULT, "frr_defaults_version");
	const char *running = get_version ? get_version() : "of an unknown version";
	size_t major = strcspn(FRR_VER_SHORT, ".") + 1;
	size_t series = major + strspn(&FRR_VER_SHORT[major], "0123456789");

	if (strncmp(running, FRR_VER_SHORT, series) == 0 &&
	    !isdigit((unsigned char)running[series]))
		return true;

	snprintf(refusal, REFUSAL_SIZE,
		 "%s was built for FRR %s and will not run in FRR %s; " REBUILD_ADVICE, part,
		 FRR_VER_SHORT, running);
	return false;
}

#endif
