// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/frr/policies.h"

void policy_copy_free(struct policy_copy *copy)
{
	darr_free(copy->candidates);
}

const struct candidate_copy *policy_copy_candidate(const struct policy_copy *copy,
						   uint32_t preference)
{
	const struct candidate_copy *candidate;

	darr_foreach_p (copy->candidates, candidate)
		if (candidate->preference == preference)
			return candidate;
	return NULL;
}

const struct candidate_copy *policy_copy_active(const struct policy_copy *copy)
{
	const struct candidate_copy *candidate;

	darr_foreach_p (copy->candidates, candidate)
		if (candidate->active)
			return candidate;
	return NULL;
}
