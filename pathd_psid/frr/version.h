// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * FRR has no stable ABI, so the module and the vtysh plug-in run only in the release series that
 * they were built for.
 */

#ifndef PSID_FRR_VERSION_H
#define PSID_FRR_VERSION_H

#include "lib/defaults.h"
#include "lib/version.h"

/*
 * Returns whether the running FRR has the major and minor version that "part" was built for. If
 * not, it says so on standard error.
 */
static inline bool frr_version_fits(const char *part)
{
	const char *running = frr_defaults_version();
	size_t major = strcspn(FRR_VER_SHORT, ".") + 1;
	size_t series = major + strspn(&FRR_VER_SHORT[major], "0123456789");

	if (strncmp(running, FRR_VER_SHORT, series) == 0 &&
	    !isdigit((unsigned char)running[series]))
		return true;

	fprintf(stderr,
		"%s was built for FRR %s and will not run in FRR %s; install the frr-pathd-psid that was built for this version\n",
		part, FRR_VER_SHORT, running);
	return false;
}

#endif
