// SPDX-License-Identifier: GPL-2.0-or-later
/* Whether the kernel can detour a protected path's traffic, and whether the path gets copies. */

#ifndef PSID_VIEW_REDIRECT_VIEW_H
#define PSID_VIEW_REDIRECT_VIEW_H

#include "pathd_psid/headend/policy.h"
#include "pathd_psid/view/parts.h"

/* All of it is left out for a path that is not protected. */
struct redirect_view {
	/* This is "ready", "in-use", "partial" or "unavailable". */
	const char *detour;
	const char *detour_cause;
	bool is_duplicating;
};
extern const struct view_field redirect_fields[];

#define PATH_IS_DUPLICATING "duplicating: this is one of the two paths that carry each packet"

/* Adds its warnings to "condition". */
struct redirect_view view_redirect(const struct policy *policy, const struct psid_path *path,
				   const struct path_query *query,
				   struct condition_view *condition);

#endif
