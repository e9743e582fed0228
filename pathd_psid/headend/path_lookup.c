// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/headend/path_lookup.h"
#include "pathd_psid/router/installed.h"

/* All that the paths of one policy are made from. */
struct policy_facts {
	const struct policy_context *context;
	struct policy_key key;
	/* This is NULL if nothing is configured for the policy. */
	const struct policy *policy;
	/* "copy" is empty unless the policy exists in pathd. */
	bool exists;
	struct policy_copy copy;
};

static struct policy_facts gather(const struct policy_context *context,
				  const struct policy_key *key)
{
	struct policy_facts facts = { context, *key, policy_find(context->policies, key) };

	facts.exists = policy_copy_take(key, &facts.copy);
	return facts;
}

static const struct candidate_copy *find_candidate(const struct policy_facts *facts,
						   uint32_t preference)
{
	const struct candidate_copy *candidate;

	darr_foreach_p (facts->copy.candidates, candidate)
		if (candidate->preference == preference)
			return candidate;
	return NULL;
}

static struct family_addresses addresses_of(const struct settings *settings, int family)
{
	struct family_addresses addresses = {
		.headend = family == AF_INET ? settings->headend_ipv4 : settings->headend_ipv6,
		.router_id = router_id(family),
	};

	if (IS_IPADDR_NONE(&addresses.headend))
		addresses.headend = addresses.router_id;
	return addresses;
}

struct own_addresses path_own_addresses(const struct policy_context *context)
{
	return (struct own_addresses){ addresses_of(context->settings, AF_INET),
				       addresses_of(context->settings, AF_INET6) };
}

static mpls_label_t label_of_policy(const struct policy_facts *facts)
{
	if (!facts->policy)
		return MPLS_LABEL_NONE;
	return !facts->exists || facts->copy.summary.from_pce ? facts->policy->pce.label
							      : facts->policy->own.label;
}

/* Starts a path that stands for the whole policy, and has no candidate path yet. */
static void begin(const struct policy_facts *facts, struct psid_path *path)
{
	*path = (struct psid_path){
		.key.policy = facts->key,
		.policy_status = zebra_is_connected() ? facts->copy.summary.status : POLICY_DOWN,
		.fault = facts->exists ? PATH_NO_ACTIVE : PATH_NO_POLICY,
		.psid = label_of_policy(facts),
		.binding_sid = MPLS_LABEL_NONE,
		.identity = { .color = facts->key.color, .endpoint = facts->key.endpoint },
	};
	strlcpy(path->policy_name, facts->copy.summary.name, sizeof(path->policy_name));
}

static void take_own_psid(const struct candidate_line *own, const struct candidate_copy *candidate,
			  struct psid_path *path)
{
	path->psid = own->label;
	path->identity = own->identity;
	path->identity.color = path->key.policy.color;
	path->identity.endpoint = path->key.policy.endpoint;
	path->identity.protocol_origin = candidate ? candidate->origin : ORIGIN_CONFIG;
}

/* The path is named as that of a typed line would be, with its preference as the discriminator. */
static void take_leased_psid(const struct policy *policy, const struct candidate_copy *candidate,
			     struct psid_path *path)
{
	const struct path_lease *lease = policy_lease(policy, candidate->preference);
	const struct candidate_line line = {
		.label = lease ? lease->label : MPLS_LABEL_NONE,
		.identity = { .scope = SCOPE_CANDIDATE_PATH,
			      .discriminator = candidate->preference },
	};

	take_own_psid(&line, candidate, path);
	path->is_auto = true;
	path->lease_status = lease ? lease->status : LEASE_NO_STATUS;
}

/* Two paths of a policy may have one PSID only if it stands for a segment list in both. */
static bool shares_label_wrongly(const struct policy *policy, const struct candidate_line *own)
{
	const struct candidate_line *other;

	darr_foreach_p (policy->own.candidates, other)
		if (other != own && other->label == own->label &&
		    (own->identity.scope != SCOPE_SEGMENT_LIST ||
		     other->identity.scope != SCOPE_SEGMENT_LIST))
			return true;
	return false;
}

/* Narrows a path from begin() to the candidate path of this preference, which may be missing. */
static void read_stack(const struct policy_facts *facts, uint32_t preference,
		       struct psid_path *path)
{
	const struct candidate_copy *candidate = find_candidate(facts, preference);
	const struct candidate_line *own = NULL;

	path->key.preference = preference;
	path->has_preference = true;
	if (facts->policy && path->psid == MPLS_LABEL_NONE)
		own = policy_candidate_line(facts->policy, preference);
	if (own)
		take_own_psid(own, candidate, path);

	if (!candidate) {
		path->fault = PATH_NO_CANDIDATE;
		return;
	}

	if (facts->policy && path->psid == MPLS_LABEL_NONE && policy_has_auto_labels(facts->policy))
		take_leased_psid(facts->policy, candidate, path);
	path->active = candidate->active;
	path->labels = candidate->labels;
	path->fault = candidate->fault;

	if (path->psid == MPLS_LABEL_NONE)
		path->psid_fault = PATH_NO_PSID;
	else if (own && shares_label_wrongly(facts->policy, own))
		path->psid_fault = PATH_LABEL_CONFLICT;
	else if (path->labels.count >= facts->context->settings->max_sid_depth)
		path->psid_fault = PATH_TOO_DEEP;
	else if (path->fault == PATH_OK)
		path->labels.labels[path->labels.count++] = path->psid;
}

static void add_headend(const struct policy_facts *facts, struct psid_path *path)
{
	int family = ipaddr_family(&facts->key.endpoint);

	path->identity.headend = addresses_of(facts->context->settings, family).headend;
	if (path->psid_fault == PATH_OK && IS_IPADDR_NONE(&path->identity.headend))
		path->psid_fault = PATH_NO_HEADEND;
}

/* Makes all of a path that depends neither on protection nor on the kernel. */
static void make_path(const struct policy_facts *facts, uint32_t preference, struct psid_path *path)
{
	begin(facts, path);
	if (facts->exists)
		read_stack(facts, preference, path);
	add_headend(facts, path);
}

/* Makes the path as protection has it. A PCE may have changed it since the packet thread's snapshot. */
static void make_protected_path(const struct policy_facts *facts, uint32_t preference,
				struct psid_path *path)
{
	static const struct policy unconfigured;
	const struct policy *policy = facts->policy ?: &unconfigured;
	const struct psid_path *known = policy_snapshot_path(policy->snapshot, preference);

	make_path(facts, preference, path);
	if (path->fault == PATH_NO_POLICY || path->fault == PATH_NO_CANDIDATE)
		return;
	failover_mark_active(&policy->failover, facts->copy.summary.binding_sid, path);
	if (path->active && known && known->previous_labels.count)
		path_keep_traffic_on(path, &known->previous_labels);
	policy_describe_path(policy, facts->copy.summary.from_pce, path);
	path->failed = known && known->failed;
	path->withheld = path_carries_psid(path) &&
			 (known && known->psid == path->psid
				  ? known->withheld
				  : policy->settings.protect.enabled || path->is_auto);
}

/* Returns false, with a path that stands for the whole policy, if none is selected. */
static bool make_selected_path(const struct policy_facts *facts, struct psid_path *path)
{
	const struct candidate_copy *candidate;

	darr_foreach_p (facts->copy.candidates, candidate) {
		make_protected_path(facts, candidate->preference, path);
		if (path_is_selected(path))
			return true;
	}
	begin(facts, path);
	add_headend(facts, path);
	return false;
}

void path_look_up(const struct policy_context *context, const struct path_key *key,
		  struct psid_path *path)
{
	struct policy_facts facts = gather(context, &key->policy);

	make_protected_path(&facts, key->preference, path);
	check_installed(context->kernel, path);
	darr_free(facts.copy.candidates);
}

void path_look_up_stack(const struct policy_context *context, const struct policy_key *key,
			struct psid_path *path, struct policy_summary *summary)
{
	struct policy_facts facts = gather(context, key);

	make_selected_path(&facts, path);
	*summary = facts.copy.summary;
	darr_free(facts.copy.candidates);
}

void path_look_up_active(const struct policy_context *context, const struct policy_key *key,
			 struct psid_path *path)
{
	struct policy_facts facts = gather(context, key);
	enum failover_mode mode = facts.policy ? facts.policy->failover.mode
					       : FAILOVER_FOLLOWS_PATHD;

	/* The fault of the most preferred path tells the user why none is active. */
	if (!make_selected_path(&facts, path) && facts.copy.candidates) {
		make_protected_path(&facts, facts.copy.candidates[0].preference, path);
		if (path_carries_psid(path) || path->psid_fault == PATH_NO_PSID)
			path->fault = mode == FAILOVER_HAS_WITHDRAWN ? PATH_WITHDRAWN
								     : PATH_NO_ACTIVE;
	}
	if (mode == FAILOVER_AWAITS_CONFIRMATION || path->previous_labels.count)
		path->fault = PATH_UNCONFIRMED;
	check_installed(context->kernel, path);
	darr_free(facts.copy.candidates);
}

static void visit_candidates(const struct policy_facts *facts, path_visitor visit, void *arg)
{
	const struct candidate_copy *candidate;
	struct psid_path path;

	darr_foreach_p (facts->copy.candidates, candidate) {
		make_protected_path(facts, candidate->preference, &path);
		check_installed(facts->context->kernel, &path);
		visit(&path, arg);
	}
}

void path_visit_candidates(const struct policy_context *context, const struct policy_key *key,
			   path_visitor visit, void *arg)
{
	struct policy_facts facts = gather(context, key);

	visit_candidates(&facts, visit, arg);
	darr_free(facts.copy.candidates);
}

bool path_is_passed_over(const struct policy *policy, const struct psid_path *path)
{
	return path->psid_fault == PATH_NO_PSID && !path->needs_no_psid &&
	       !path_is_selected(path) && policy->settings.protect.enabled &&
	       policy->snapshot->best_preference == path->key.preference;
}

struct visit {
	path_visitor visit;
	void *arg;
};

static void visit_if_labelled(const struct psid_path *path, const struct visit *visit)
{
	if (path->psid != MPLS_LABEL_NONE)
		visit->visit(path, visit->arg);
}

/*
 * Visits the configured lines that give no existing path its PSID, each with the reason as its
 * fault.
 */
static void visit_idle_labels(const struct policy_facts *facts, const struct visit *visit)
{
	const struct policy *policy = facts->policy;
	bool from_pce = facts->copy.summary.from_pce;
	bool overridden = label_of_policy(facts) != MPLS_LABEL_NONE;
	const struct candidate_line *own;
	struct psid_path path;

	begin(facts, &path);
	add_headend(facts, &path);
	if (!facts->copy.candidates)
		visit_if_labelled(&path, visit);
	if (!facts->exists)
		return;

	path.psid = from_pce ? policy->own.label : policy->pce.label;
	path.fault = from_pce ? PATH_FROM_PCE : PATH_NOT_FROM_PCE;
	visit_if_labelled(&path, visit);

	darr_foreach_p (policy->own.candidates, own) {
		const struct candidate_copy *candidate = find_candidate(facts, own->preference);

		if (candidate && !overridden)
			continue;
		path.key.preference = own->preference;
		path.has_preference = true;
		path.fault = overridden ? PATH_OK : PATH_NO_CANDIDATE;
		path.psid_fault = overridden ? PATH_OVERRIDDEN : PATH_OK;
		take_own_psid(own, candidate, &path);
		add_headend(facts, &path);
		visit_if_labelled(&path, visit);
	}
}

void path_visit_all(const struct policy_context *context, path_visitor visitor, void *arg)
{
	struct visit visit = { visitor, arg };

	for_each_policy (context->policies, policy) {
		struct policy_facts facts;

		if (!policy_has_lines(policy) && !policy->settings.protect.enabled)
			continue;
		facts = gather(context, &policy->key);
		visit_candidates(&facts, visitor, arg);
		visit_idle_labels(&facts, &visit);
		darr_free(facts.copy.candidates);
	}
}

struct policy_snapshot *path_snapshot_policy(const struct policy_context *context,
					     const struct policy_key *key,
					     struct policy_summary *summary)
{
	struct policy_facts facts = gather(context, key);
	struct policy_snapshot *snapshot = NULL;

	*summary = facts.copy.summary;
	summary->key = *key;
	if (facts.exists) {
		snapshot = policy_snapshot_new(key, darr_len(facts.copy.candidates));
		snapshot->binding_sid = summary->binding_sid;
		snapshot->best_preference = summary->best_preference;
	}
	for_each_path (snapshot, path)
		make_path(&facts, facts.copy.candidates[path - snapshot->paths].preference, path);
	darr_free(facts.copy.candidates);
	return snapshot;
}
