// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd/pathd.h"
#include "pathd/path_zebra.h"

#include "pathd_psid/frr/errors.h"
#include "pathd_psid/frr/headend.h"
#include "pathd_psid/frr/path.h"
#include "pathd_psid/frr/zebra_link.h"

static void warn_of_depth(struct policy_config *config, const struct path *path)
{
	bool too_deep = path->fault == PATH_TOO_DEEP;
	bool full = path->fault == PATH_SOUND && path->labels.count == MPLS_MAX_LABELS;
	uint8_t depth = too_deep || full ? path->labels.count + too_deep : 0;

	if (depth && depth != config->warned_depth)
		flog_warn(EC_PSID_TOO_DEEP, "PSID %u of policy color %u endpoint %pIA: %s",
			  path->psid, config->key.color, &config->key.endpoint,
			  too_deep ? path_fault_text(PATH_TOO_DEEP) : STACK_IS_FULL);
	config->warned_depth = depth;
}

static void push(struct policy_config *config, bool even_if_unchanged)
{
	struct srte_policy *policy = find_policy(&config->key);
	struct path path;

	path_look_up_stack(config, policy, &path);
	warn_of_depth(config, &path);

	if (path.fault != PATH_SOUND) {
		if (config->pushed.count && policy && policy->best_candidate)
			path_zebra_add_sr_policy(policy, policy->best_candidate->lsp->segment_list);
		config->pushed.count = 0;
	} else if (even_if_unchanged || config->pushed_binding_sid != path.binding_sid ||
		   !label_list_equal(&config->pushed, &path.labels)) {
		zebra_set_policy(policy, &path.labels, path.binding_sid);
		config->pushed = path.labels;
		config->pushed_binding_sid = path.binding_sid;
	}
}

void headend_push(bool all)
{
	struct policy_config *config, *next;

	for (config = policy_config_next(NULL); config; config = next) {
		next = policy_config_next(config);
		push(config, all);
		policy_config_prune(config);
	}
}

void headend_push_again(const struct policy_key *key)
{
	struct policy_config *config = policy_config_find(key);

	if (config)
		push(config, true);
}

/* zebra installs a Binding SID only when it changes, so it is taken away and given back. */
void headend_reinstall_binding_sid(const struct policy_key *key)
{
	struct srte_policy *policy = find_policy(key);
	struct path path;

	path_look_up_active(key, &path);
	if (!path.active || !path.labels.count)
		return;
	zebra_set_policy(policy, &path.labels, MPLS_LABEL_NONE);
	zebra_set_policy(policy, &path.labels, path.binding_sid);
}
