// SPDX-License-Identifier: GPL-2.0-or-later
/* The state and the counters of the STAMP reflector, or of the S-BFD reflector. */

#ifndef PSID_VIEW_REFLECTOR_VIEW_H
#define PSID_VIEW_REFLECTOR_VIEW_H

#include "pathd_psid/view/fields.h"
#include "pathd_psid/view/sources.h"

struct reflector_view {
	const char *state;
	const char *cause;
	bool is_configured;
	uint16_t port;
	bool has_discriminator;
	uint32_t discriminator;
	uint32_t rate_limit;
	struct reflector_counters counters;
};
extern const struct view_field stamp_reflector_fields[], stamp_drop_fields[];
extern const struct view_field sbfd_reflector_fields[], sbfd_drop_fields[];

struct reflector_view view_reflector(const struct view_sources *sources,
				     enum reflector_protocol protocol);

#endif
