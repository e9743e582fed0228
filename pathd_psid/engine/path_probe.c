// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/path_probe.h"

enum path_fault path_fault_for(const struct psid_path *path, const struct echo_options *options)
{
	if (path_first_fault(path) != PATH_OK || echo_options_allow_binding_sid(options))
		return path_first_fault(path);
	return path->bypass_fault;
}

void path_aim(const struct psid_path *path, struct echo_target *target)
{
	target->fec.type = fec_type_of_path(&path->identity);
	target->fec.path = path->identity;
	target->egress = (struct ipaddr){};
	target->labels = path->labels;
	target->color = path->key.policy.color;
	target->binding_sid = path_binding_sid_for_probes(path);
}

const char *path_change_error(const struct psid_path *before, const struct psid_path *now,
			      bool as_active)
{
	if (!path_carries_psid(now))
		return path_fault_text(path_first_fault(now));
	if (!path_is_unchanged(before, now))
		return "the path's segment list or identity changed; run the command again";
	if (as_active && !now->active)
		return "another path of the policy has become active; run the command again";
	return NULL;
}
