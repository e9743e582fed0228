// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/router/path.h"

int path_key_compare(const struct path_key *a, const struct path_key *b)
{
	return policy_key_compare(&a->policy, &b->policy) ?: numcmp(a->preference, b->preference);
}

bool path_carries_psid(const struct psid_path *path)
{
	return path->fault == PATH_SOUND || path->fault >= PATH_NO_HEADEND;
}

bool path_is_unchanged(const struct psid_path *before, const struct psid_path *now)
{
	return label_list_equal(&before->labels, &now->labels) &&
	       path_identity_equal(&before->identity, &now->identity);
}

const char *path_state_name(const struct psid_path *path)
{
	if (path->fault == PATH_SOUND)
		return path->active ? "active" : "standby";
	return path_fault_state(path->fault);
}
