// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/base/memory.h"
#include "pathd_psid/paths/policy_config.h"

DEFINE_MTYPE_STATIC(PSID, POLICY_CONFIG, "PSID policy");

int policy_key_compare(const struct policy_key *a, const struct policy_key *b)
{
	return ipaddr_cmp(&a->endpoint, &b->endpoint) ?: numcmp(a->color, b->color);
}

static int compare(const struct policy_config *a, const struct policy_config *b)
{
	return policy_key_compare(&a->key, &b->key);
}

DECLARE_RBTREE_UNIQ(policy_configs, struct policy_config, item, compare);

static struct policy_configs_head configs = INIT_RBTREE_UNIQ(configs);

struct policy_config *policy_config_find(const struct policy_key *key)
{
	struct policy_config wanted;

	wanted.key = *key;
	return policy_configs_find(&configs, &wanted);
}

struct policy_config *policy_config_get(const struct policy_key *key)
{
	struct policy_config *config = policy_config_find(key);

	if (config)
		return config;

	config = XCALLOC(MTYPE_POLICY_CONFIG, sizeof(*config));
	config->key = *key;
	config->label = MPLS_LABEL_NONE;
	config->pce_label = MPLS_LABEL_NONE;
	policy_configs_add(&configs, config);
	return config;
}

struct policy_config *policy_config_next(struct policy_config *config)
{
	return config ? policy_configs_next(&configs, config) : policy_configs_first(&configs);
}

void policy_config_reset(struct policy_config *config)
{
	config->label = MPLS_LABEL_NONE;
	config->monitor_interval_msec = 0;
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

static void policy_config_free(struct policy_config *config)
{
	policy_configs_del(&configs, config);
	policy_config_reset(config);
	XFREE(MTYPE_POLICY_CONFIG, config);
}

void policy_config_prune(struct policy_config *config)
{
	if (config->label == MPLS_LABEL_NONE && config->pce_label == MPLS_LABEL_NONE &&
	    !darr_len(config->candidates) && !config->monitor_interval_msec &&
	    !config->pushed.count)
		policy_config_free(config);
}

void policy_configs_free(void)
{
	struct policy_config *config;

	while ((config = policy_config_next(NULL)))
		policy_config_free(config);
}
