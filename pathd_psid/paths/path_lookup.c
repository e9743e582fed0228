// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd/pathd.h"

#include "pathd_psid/paths/path_lookup.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/router/own_addresses.h"

struct policy_key key_of_policy(const struct srte_policy *policy)
{
	return (struct policy_key){ .color = policy->color, .endpoint = policy->endpoint };
}

/* pathd orders colours by subtracting them, so its search can miss once two are 2^31 apart. */
struct srte_policy *find_policy(const struct policy_key *key)
{
	struct ipaddr endpoint = key->endpoint;
	struct srte_policy *policy = srte_policy_find(key->color, &endpoint);

	if (policy)
		return policy;
	RB_FOREACH (policy, srte_policy_head, &srte_policies)
		if (policy->color == key->color && !ipaddr_cmp(&policy->endpoint, &endpoint))
			return policy;
	return NULL;
}

void visit_policy_names(void (*visit)(const char *name, void *arg), void *arg)
{
	struct srte_policy *policy;

	RB_FOREACH (policy, srte_policy_head, &srte_policies)
		if (policy->name[0])
			visit(policy->name, arg);
}

/* pathd misorders preferences too. Returns the highest at or under "ceiling". */
static const struct srte_candidate *highest_candidate(const struct srte_policy *policy,
						      int64_t ceiling)
{
	struct srte_candidate *candidate, *highest = NULL;

	RB_FOREACH (candidate, srte_candidate_head, &policy->candidate_paths)
		if (candidate->preference <= ceiling &&
		    (!highest || candidate->preference > highest->preference))
			highest = candidate;
	return highest;
}

#define for_each_candidate(policy, candidate)                              \
	for (candidate = highest_candidate(policy, UINT32_MAX); candidate; \
	     candidate = highest_candidate(policy, (int64_t)candidate->preference - 1))

static const struct srte_candidate *find_candidate(const struct srte_policy *policy,
						   uint32_t preference)
{
	const struct srte_candidate *candidate = highest_candidate(policy, preference);

	return candidate && candidate->preference == preference ? candidate : NULL;
}

static bool is_from_pce(const struct srte_policy *policy)
{
	return policy->protocol_origin == SRTE_ORIGIN_PCEP;
}

static mpls_label_t label_of_policy(const struct policy_config *config,
				    const struct srte_policy *policy)
{
	if (!config)
		return MPLS_LABEL_NONE;
	return !policy || is_from_pce(policy) ? config->pce_label : config->label;
}

/* Starts a path that stands for its whole policy. */
static void begin(const struct policy_key *key, const struct policy_config *config,
		  const struct srte_policy *policy, struct psid_path *path)
{
	*path = (struct psid_path){
		.key.policy = *key,
		.fault = policy ? PATH_NO_ACTIVE : PATH_NO_POLICY,
		.psid = label_of_policy(config, policy),
		.binding_sid = MPLS_LABEL_NONE,
		.identity = { .color = key->color, .endpoint = key->endpoint },
	};
	if (policy)
		strlcpy(path->policy_name, policy->name, sizeof(path->policy_name));
}

static enum protocol_origin origin_of(const struct srte_candidate *candidate)
{
	if (candidate && candidate->protocol_origin == SRTE_ORIGIN_PCEP)
		return ORIGIN_PCEP;
	if (candidate && candidate->protocol_origin == SRTE_ORIGIN_BGP)
		return ORIGIN_BGP;
	return ORIGIN_CONFIG;
}

static void take_own_psid(const struct candidate_config *own,
			  const struct srte_candidate *candidate, struct psid_path *path)
{
	path->psid = own->label;
	path->identity = own->identity;
	path->identity.color = path->key.policy.color;
	path->identity.endpoint = path->key.policy.endpoint;
	path->identity.protocol_origin = origin_of(candidate);
}

static bool shares_label_wrongly(const struct policy_config *config,
				 const struct candidate_config *own)
{
	const struct candidate_config *other;

	darr_foreach_p (config->candidates, other)
		if (other != own && other->label == own->label &&
		    (own->identity.scope != SCOPE_SEGMENT_LIST ||
		     other->identity.scope != SCOPE_SEGMENT_LIST))
			return true;
	return false;
}

/* Until pathd has resolved a segment's NAI, it leaves the label zero, which is explicit null. */
static bool is_resolved(const struct srte_segment_entry *segment)
{
	return label_can_carry_traffic(segment->sid_value) &&
	       (segment->sid_value || segment->nai_type == SRTE_SEGMENT_NAI_TYPE_NONE);
}

static enum path_fault read_segments(const struct srte_candidate *candidate,
				     struct label_list *labels)
{
	struct srte_segment_list *list = candidate->lsp->segment_list;
	struct srte_segment_entry *segment;

	if (!list || RB_EMPTY(srte_segment_entry_head, &list->segments))
		return candidate->type == SRTE_CANDIDATE_TYPE_DYNAMIC ? PATH_AWAITS_PCE
								      : PATH_NO_SEGMENTS;

	RB_FOREACH (segment, srte_segment_entry_head, &list->segments) {
		if (!is_resolved(segment) || CHECK_FLAG(list->flags, F_SEGMENT_LIST_SID_CONFLICT)) {
			labels->count = 0;
			return PATH_UNRESOLVED;
		}
		if (labels->count == MPLS_MAX_LABELS)
			break;
		labels->labels[labels->count++] = segment->sid_value;
	}
	return labels->count < psid.settings.max_sid_depth ? PATH_SOUND : PATH_TOO_DEEP;
}

/* Narrows a path from begin() to one candidate, which may be missing. */
static void read_stack(const struct policy_config *config, const struct srte_candidate *candidate,
		       uint32_t preference, struct psid_path *path)
{
	const struct candidate_config *own = NULL;

	path->key.preference = preference;
	path->has_preference = true;
	if (config && path->psid == MPLS_LABEL_NONE)
		own = policy_config_candidate(config, preference);
	if (own)
		take_own_psid(own, candidate, path);

	if (!candidate) {
		path->fault = PATH_NO_CANDIDATE;
		return;
	}

	path->active = candidate == candidate->policy->best_candidate;
	if (path->active)
		path->binding_sid = candidate->policy->binding_sid;

	path->fault = read_segments(candidate, &path->labels);
	if (path->psid == MPLS_LABEL_NONE)
		path->fault = PATH_NO_PSID;
	else if (own && shares_label_wrongly(config, own))
		path->fault = PATH_LABEL_CONFLICT;
	else if (path->fault == PATH_SOUND)
		path->labels.labels[path->labels.count++] = path->psid;
}

static void complete(const struct srte_policy *policy, struct psid_path *path)
{
	int family = ipaddr_family(&path->key.policy.endpoint);
	bool has_headend = find_headend_address(family, &path->identity.headend);

	if (!has_headend)
		path->identity.headend = (struct ipaddr){};
	if (path->fault == PATH_SOUND)
		path->fault = has_headend ? check_installed(policy, path) : PATH_NO_HEADEND;
}

static void look_up(const struct path_key *key, const struct policy_config *config,
		    const struct srte_policy *policy, struct psid_path *path)
{
	begin(&key->policy, config, policy, path);
	if (policy)
		read_stack(config, find_candidate(policy, key->preference), key->preference, path);
	complete(policy, path);
}

void path_look_up(const struct path_key *key, struct psid_path *path)
{
	look_up(key, policy_config_find(&key->policy), find_policy(&key->policy), path);
}

void path_look_up_stack(const struct policy_config *config, const struct srte_policy *policy,
			struct psid_path *path)
{
	begin(&config->key, config, policy, path);
	if (policy && policy->best_candidate)
		read_stack(config, policy->best_candidate, policy->best_candidate->preference,
			   path);
}

void path_look_up_active(const struct policy_key *key, struct psid_path *path)
{
	const struct policy_config *config = policy_config_find(key);
	const struct srte_policy *policy = find_policy(key);
	const struct srte_candidate *best = policy ? policy->best_candidate : NULL;

	begin(key, config, policy, path);
	if (best) {
		read_stack(config, best, best->preference, path);
	} else if (policy && (best = highest_candidate(policy, UINT32_MAX))) {
		/* Say why the preferred path is not active. */
		read_stack(config, best, best->preference, path);
		if (path->fault == PATH_SOUND || path->fault == PATH_NO_PSID)
			path->fault = PATH_NO_ACTIVE;
	}
	complete(policy, path);
}

void path_visit_candidates(const struct policy_key *key, path_visitor visit, void *arg)
{
	const struct policy_config *config = policy_config_find(key);
	const struct srte_policy *policy = find_policy(key);
	const struct srte_candidate *candidate;
	struct psid_path path;

	if (!policy)
		return;
	for_each_candidate (policy, candidate) {
		look_up(&(struct path_key){ *key, candidate->preference }, config, policy, &path);
		visit(&path, arg);
	}
}

struct visit {
	path_visitor visit;
	void *arg;
};

static void visit_if_it_has_psid(const struct psid_path *path, void *arg)
{
	const struct visit *visit = arg;

	if (path->psid != MPLS_LABEL_NONE)
		visit->visit(path, visit->arg);
}

/* The lines that give no existing path its PSID. */
static void visit_idle_labels(const struct policy_config *config, struct visit *visit)
{
	const struct srte_policy *policy = find_policy(&config->key);
	const struct candidate_config *own;
	struct psid_path path;

	begin(&config->key, config, policy, &path);
	complete(policy, &path);
	if (!policy || RB_EMPTY(srte_candidate_head, &policy->candidate_paths))
		visit_if_it_has_psid(&path, visit);
	if (!policy)
		return;

	path.psid = is_from_pce(policy) ? config->label : config->pce_label;
	path.fault = is_from_pce(policy) ? PATH_FROM_PCE : PATH_NOT_FROM_PCE;
	visit_if_it_has_psid(&path, visit);

	darr_foreach_p (config->candidates, own) {
		const struct srte_candidate *candidate = find_candidate(policy, own->preference);
		bool overridden = label_of_policy(config, policy) != MPLS_LABEL_NONE;

		if (candidate && !overridden)
			continue;
		path.key.preference = own->preference;
		path.has_preference = true;
		path.fault = overridden ? PATH_OVERRIDDEN : PATH_NO_CANDIDATE;
		take_own_psid(own, candidate, &path);
		complete(policy, &path);
		visit_if_it_has_psid(&path, visit);
	}
}

void path_visit_all(path_visitor visitor, void *arg)
{
	struct visit visit = { visitor, arg };
	struct policy_config *config = NULL;

	while ((config = policy_config_next(config))) {
		path_visit_candidates(&config->key, visit_if_it_has_psid, &visit);
		visit_idle_labels(config, &visit);
	}
}

enum path_fault path_fault_for(const struct psid_path *path, const struct echo_options *options)
{
	if (path->fault != PATH_SOUND || echo_options_allow_binding_sid(options))
		return path->fault;
	return path->bypass_fault;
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

void path_aim(const struct psid_path *path, struct echo_target *target)
{
	target->fec.type = fec_type_of_path(&path->identity);
	target->fec.path = path->identity;
	target->egress = (struct ipaddr){};
	target->labels = path->labels;
	target->binding_sid = path->binding_sid;
}

struct search {
	struct path_identity wanted;
	struct psid_path path;
};

/* Of several that fit, the active one is best. */
static void keep_if_wanted(const struct psid_path *path, void *arg)
{
	struct search *search = arg;

	if (path->fault == PATH_SOUND && path_identity_equal(&path->identity, &search->wanted) &&
	    (search->path.fault != PATH_SOUND || path->active))
		search->path = *path;
}

bool find_return_path(const struct path_identity *wanted, bool exactly, struct return_path *found)
{
	struct policy_key key = { wanted->color, wanted->endpoint };
	struct search search = { .wanted = *wanted, .path.fault = PATH_NO_PSID };

	if (!policy_config_find(&key))
		return false;

	if (exactly)
		path_visit_candidates(&key, keep_if_wanted, &search);
	else
		path_look_up_active(&key, &search.path);
	if (search.path.fault != PATH_SOUND)
		return false;

	*found = (struct return_path){ search.path.identity, search.path.labels,
				       search.path.binding_sid };
	return true;
}
