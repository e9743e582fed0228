// SPDX-License-Identifier: GPL-2.0-or-later
/* Lists of warnings. A list is a darr that owns its texts, and starts as NULL. */

#ifndef PSID_VIEW_WARNINGS_H
#define PSID_VIEW_WARNINGS_H

#include "lib/ipaddr.h"
#include "lib/printfrr.h"

#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/ways_tag.h"

#define HEADEND_IS_NO_ROUTER \
	"the headend %pIA cannot be the source of a request, because it names no one router; use an address of the headend's loopback"

void warning_add(const char ***warnings, const char *format, ...) PRINTFRR(2, 3);
void warnings_free(const char ***warnings);

/*
 * An egress confirms any binding that it was given, even one with another router's endpoint, and a
 * null endpoint is no router's. These two add a warning if the path may end at the wrong router.
 */
void warn_of_other_replier(const char ***warnings, const struct ipaddr *endpoint,
			   const struct ipaddr *replier);
void warn_of_foreign_endpoint(const char ***warnings, const struct kernel_state *kernel,
			      const struct ipaddr *endpoint);

/* "silent" is what ways_heard_silent() gives. It adds no warning if that has no ways. */
void warn_of_silent_ways(const char ***warnings, const struct ways_tag *silent);

#endif
