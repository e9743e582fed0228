// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/headend/policy_config.h"

DEFINE_MTYPE_STATIC(PSID, POLICY_CONFIGS, "PSID policy list");
DEFINE_MTYPE_STATIC(PSID, POLICY_CONFIG, "PSID policy");

static int compare(const struct policy_config *a, const struct policy_config *b)
{
	return policy_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(policy_configs, struct policy_config, item, compare);

struct policy_configs {
	struct policy_configs_head tree;
};

struct policy_config *policy_config_find(struct policy_configs *configs,
					 const struct policy_key *key)
{
	struct policy_config wanted;

	wanted.key = *key;
	return policy_configs_find(&configs->tree, &wanted);
}

struct policy_config *policy_config_get(struct policy_configs *configs,
					const struct policy_key *key)
{
	struct policy_config *config = policy_config_find(configs, key);

	if (config)
		return config;

	config = XCALLOC(MTYPE_POLICY_CONFIG, sizeof(*config));
	config->key = *key;
	config->label = MPLS_LABEL_NONE;
	config->pce_label = MPLS_LABEL_NONE;
	policy_configs_add(&configs->tree, config);
	return config;
}

struct policy_config *policy_config_next(struct policy_configs *configs,
					 struct policy_config *config)
{
	return config ? policy_configs_next(&configs->tree, config)
		      : policy_configs_first(&configs->tree);
}

struct policy_config *policy_config_from(struct policy_configs *configs,
					 const struct policy_key *key)
{
	struct policy_config wanted;

	wanted.key = *key;
	return policy_configs_find_gteq(&configs->tree, &wanted);
}

bool policy_config_has_label(const struct policy_config *config)
{
	return config->label != MPLS_LABEL_NONE || config->pce_label != MPLS_LABEL_NONE ||
	       darr_len(config->candidates);
}

void policy_config_reset(struct policy_config *config)
{
	config->label = MPLS_LABEL_NONE;
	config->monitor = (struct monitor_options){};
	config->measure = (struct measurement_options){};
	config->protect = (struct failover_options){};
	darr_free(config->candidates);
}

const struct candidate_config *policy_config_candidate(const struct policy_config *config,
						       uint32_t preference)
{
	const struct candidate_config *candidate;

	darr_foreach_p (config->candidates, candidate)
		if (candidate->preference == preference)
			return candidate;
	return NULL;
}

struct candidate_state *policy_config_candidate_state(const struct policy_config *config,
						      uint32_t preference)
{
	struct candidate_state *mark;

	darr_foreach_p (config->protection.marks, mark)
		if (mark->preference == preference)
			return mark;
	return NULL;
}

void policy_config_end_protection(struct policy_config *config)
{
	task_cancel(&config->protection.t_review);
	darr_free(config->protection.marks);
	config->protection = (struct protection){};
}

static void policy_config_free(struct policy_configs *configs, struct policy_config *config)
{
	policy_configs_del(&configs->tree, config);
	policy_config_reset(config);
	policy_config_end_protection(config);
	XFREE(MTYPE_POLICY_CONFIG, config);
}

void policy_config_prune(struct policy_configs *configs, struct policy_config *config)
{
	if (!policy_config_has_label(config) && !config->monitor.interval_msec &&
	    !config->pce_monitor.interval_msec && !config->measure.interval_msec &&
	    !config->pce_measure.interval_msec && !config->protect.enabled &&
	    !config->protection.options.enabled && !config->pushed.labels.count)
		policy_config_free(configs, config);
}

struct policy_configs *policy_configs_new(void)
{
	struct policy_configs *configs = XCALLOC(MTYPE_POLICY_CONFIGS, sizeof(*configs));

	policy_configs_init(&configs->tree);
	return configs;
}

void policy_configs_free(struct policy_configs **configs)
{
	struct policy_config *config;

	while ((config = policy_config_next(*configs, NULL)))
		policy_config_free(*configs, config);
	policy_configs_fini(&(*configs)->tree);
	XFREE(MTYPE_POLICY_CONFIGS, *configs);
}
