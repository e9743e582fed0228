// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/view/warnings.h"

DEFINE_MTYPE_STATIC(PSID, WARNING, "PSID warning");

void warning_add(const char ***warnings, const char *format, ...)
{
	va_list arguments;

	va_start(arguments, format);
	*darr_append(*warnings) = vasprintfrr(MTYPE_WARNING, format, arguments);
	va_end(arguments);
}

void warnings_free(const char ***warnings)
{
	for (size_t i = 0; i < darr_len(*warnings); i++) {
		char *text = (char *)(*warnings)[i];

		XFREE(MTYPE_WARNING, text);
	}
	darr_free(*warnings);
}

void warn_of_other_replier(const char ***warnings, const struct ipaddr *endpoint,
			   const struct ipaddr *replier)
{
	if (!ipaddr_is_zero(endpoint) && ipaddr_cmp(endpoint, replier))
		warning_add(
			warnings,
			"the PSID was confirmed by %pIA, not by the endpoint %pIA; unless both are one router's addresses, the segment list ends at the wrong router",
			replier, endpoint);
}

void warn_of_foreign_endpoint(const char ***warnings, const struct kernel_state *kernel,
			      const struct ipaddr *endpoint)
{
	if (!ipaddr_is_zero(endpoint) &&
	    !kernel_state_has_address(kernel, IFINDEX_INTERNAL, endpoint))
		warning_add(
			warnings,
			"the endpoint %pIA is not an address of this router; check that the line is meant for this egress",
			endpoint);
}

void warn_of_silent_ways(const char ***warnings, const struct ways_tag *silent)
{
	char names[WAYS_MAX * 80] = "";

	for (unsigned int way = 0; way < WAYS_MAX; way++) {
		if (!(silent->ways & WAY_BIT(way)))
			continue;
		strlcat(names, names[0] ? " and " : "", sizeof(names));
		if (way == WAY_BY_IP)
			strlcat(names, "by IP", sizeof(names));
		else if (way == WAY_BY_LINK)
			strlcat(names, "by the link on which the probes arrive", sizeof(names));
		else
			csnprintfrr(names, sizeof(names), "by the far end's path %u of color %u",
				    silent->preferences[way - WAY_BY_FIRST_PATH], silent->color);
	}
	if (names[0])
		warning_add(
			warnings,
			"replies are lost on the way back %s; they arrive by another way, so this path is not at fault",
			names);
}
