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
	const struct policy_config *config;
	/* "copy" is empty unless the policy exists in pathd. */
	bool exists;
	struct policy_copy copy;
};

static enum failover_mode mode_of(const struct policy_facts *facts)
{
	return facts->config ? facts->config->protection.failover.mode : FAILOVER_FOLLOWS_PATHD;
}

/* From here on, the active path is the one that protection has chosen. */
static void apply_protection(struct policy_facts *facts)
{
	const struct candidate_copy *selected = NULL;
	struct candidate_copy *candidate;

	if (mode_of(facts) == FAILOVER_FOLLOWS_PATHD)
		return;
	if (mode_of(facts) == FAILOVER_HAS_SELECTED)
		selected = policy_copy_candidate(&facts->copy,
						 facts->config->protection.failover.preference);

	/* If a PCE has just taken the held path away, protection has still to choose another. */
	darr_foreach_p (facts->copy.candidates, candidate)
		candidate->active = candidate == selected;
}

static struct policy_facts gather(const struct policy_context *context,
				  const struct policy_key *key)
{
	struct policy_facts facts = { context, *key, policy_config_find(context->configs, key) };

	facts.exists = policy_copy_take(key, &facts.copy);
	apply_protection(&facts);
	return facts;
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
	if (!facts->config)
		return MPLS_LABEL_NONE;
	return !facts->exists || facts->copy.summary.from_pce ? facts->config->pce_label
							      : facts->config->label;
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

static void take_own_psid(const struct candidate_config *own,
			  const struct candidate_copy *candidate, struct psid_path *path)
{
	path->psid = own->label;
	path->identity = own->identity;
	path->identity.color = path->key.policy.color;
	path->identity.endpoint = path->key.policy.endpoint;
	path->identity.protocol_origin = candidate ? candidate->origin : ORIGIN_CONFIG;
}

/* Two paths of a policy may have one PSID only if it stands for a segment list in both. */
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

/* If its first label is swapped, a path is probed only by a Binding SID that pushes the PSID. */
static void add_marks(const struct policy_facts *facts, struct psid_path *path)
{
	const struct candidate_state *mark = policy_config_candidate_state(facts->config,
									   path->key.preference);
	const struct label_route *first = kernel_state_route(facts->context->kernel,
							     path->labels.labels[0]);

	path->failed = mark && mark->failed;
	path->withheld = path->fault == PATH_OK && (!mark || mark->confirmed_psid != path->psid) &&
			 !(first && label_is_swapped(first));
}

/* Narrows a path from begin() to the candidate path of this preference, which may be missing. */
static void read_stack(const struct policy_facts *facts, uint32_t preference,
		       struct psid_path *path)
{
	const struct candidate_copy *candidate = policy_copy_candidate(&facts->copy, preference);
	const struct candidate_config *own = NULL;

	path->key.preference = preference;
	path->has_preference = true;
	if (facts->config && path->psid == MPLS_LABEL_NONE)
		own = policy_config_candidate(facts->config, preference);
	if (own)
		take_own_psid(own, candidate, path);

	if (!candidate) {
		path->fault = PATH_NO_CANDIDATE;
		return;
	}

	path->active = candidate->active;
	if (path->active)
		path->binding_sid = facts->copy.summary.binding_sid;
	path->labels = candidate->labels;

	if (path->psid == MPLS_LABEL_NONE)
		path->fault = PATH_NO_PSID;
	else if (own && shares_label_wrongly(facts->config, own))
		path->fault = PATH_LABEL_CONFLICT;
	else if (path->labels.count >= facts->context->settings->max_sid_depth)
		path->fault = PATH_TOO_DEEP;
	else
		path->fault = candidate->fault;

	if (path->fault == PATH_OK)
		path->labels.labels[path->labels.count++] = path->psid;
	if (facts->config && facts->config->protection.options.enabled)
		add_marks(facts, path);
}

static void add_headend(const struct policy_facts *facts, struct psid_path *path)
{
	int family = ipaddr_family(&facts->key.endpoint);

	path->identity.headend = addresses_of(facts->context->settings, family).headend;
	if (path->fault == PATH_OK && IS_IPADDR_NONE(&path->identity.headend))
		path->fault = PATH_NO_HEADEND;
}

/* Makes all of a path that does not depend on the kernel. */
static void make_path(const struct policy_facts *facts, uint32_t preference, struct psid_path *path)
{
	begin(facts, path);
	if (facts->exists)
		read_stack(facts, preference, path);
	add_headend(facts, path);
}

void path_look_up(const struct policy_context *context, const struct path_key *key,
		  struct psid_path *path)
{
	struct policy_facts facts = gather(context, &key->policy);

	make_path(&facts, key->preference, path);
	check_installed(context->kernel, path);
	policy_copy_free(&facts.copy);
}

void path_look_up_stack(const struct policy_context *context, const struct policy_key *key,
			struct psid_path *path, struct policy_summary *summary)
{
	struct policy_facts facts = gather(context, key);
	const struct candidate_copy *active = policy_copy_active(&facts.copy);

	begin(&facts, path);
	if (active)
		read_stack(&facts, active->preference, path);
	*summary = facts.copy.summary;
	policy_copy_free(&facts.copy);
}

void path_look_up_active(const struct policy_context *context, const struct policy_key *key,
			 struct psid_path *path)
{
	struct policy_facts facts = gather(context, key);
	const struct candidate_copy *active = policy_copy_active(&facts.copy);

	begin(&facts, path);
	if (active) {
		read_stack(&facts, active->preference, path);
	} else if (facts.copy.candidates) {
		/* The fault of the most preferred path tells the user why none is active. */
		read_stack(&facts, facts.copy.candidates[0].preference, path);
		if (path->fault == PATH_OK || path->fault == PATH_NO_PSID)
			path->fault = mode_of(&facts) == FAILOVER_HAS_WITHDRAWN ? PATH_WITHDRAWN
										: PATH_NO_ACTIVE;
	}
	add_headend(&facts, path);
	check_installed(context->kernel, path);
	policy_copy_free(&facts.copy);
}

static void visit_candidates(const struct policy_facts *facts, path_visitor visit, void *arg)
{
	const struct candidate_copy *candidate;
	struct psid_path path;

	darr_foreach_p (facts->copy.candidates, candidate) {
		make_path(facts, candidate->preference, &path);
		check_installed(facts->context->kernel, &path);
		visit(&path, arg);
	}
}

void path_visit_candidates(const struct policy_context *context, const struct policy_key *key,
			   path_visitor visit, void *arg)
{
	struct policy_facts facts = gather(context, key);

	visit_candidates(&facts, visit, arg);
	policy_copy_free(&facts.copy);
}

bool path_is_monitored(const struct policy_config *config, const struct psid_path *path)
{
	return path->psid != MPLS_LABEL_NONE || (path->active && policy_config_has_label(config));
}

struct visit {
	path_visitor visit;
	void *arg;
	/* This is the configuration of the policy that is being visited. */
	const struct policy_config *config;
};

static void visit_if_monitored(const struct psid_path *path, void *arg)
{
	const struct visit *visit = arg;

	if (path_is_monitored(visit->config, path))
		visit->visit(path, visit->arg);
}

/*
 * Visits the configured lines that give no existing path its PSID, each with the reason as its
 * fault.
 */
static void visit_idle_labels(const struct policy_facts *facts, struct visit *visit)
{
	const struct policy_config *config = facts->config;
	bool from_pce = facts->copy.summary.from_pce;
	bool overridden = label_of_policy(facts) != MPLS_LABEL_NONE;
	const struct candidate_config *own;
	struct psid_path path;

	begin(facts, &path);
	add_headend(facts, &path);
	if (!facts->copy.candidates)
		visit_if_monitored(&path, visit);
	if (!facts->exists)
		return;

	path.psid = from_pce ? config->label : config->pce_label;
	path.fault = from_pce ? PATH_FROM_PCE : PATH_NOT_FROM_PCE;
	visit_if_monitored(&path, visit);

	darr_foreach_p (config->candidates, own) {
		const struct candidate_copy *candidate = policy_copy_candidate(&facts->copy,
									       own->preference);

		if (candidate && !overridden)
			continue;
		path.key.preference = own->preference;
		path.has_preference = true;
		path.fault = overridden ? PATH_OVERRIDDEN : PATH_NO_CANDIDATE;
		take_own_psid(own, candidate, &path);
		add_headend(facts, &path);
		visit_if_monitored(&path, visit);
	}
}

void path_visit_all(const struct policy_context *context, path_visitor visitor, void *arg)
{
	struct visit visit = { visitor, arg };
	struct policy_config *config = NULL;

	while ((config = policy_config_next(context->configs, config))) {
		struct policy_facts facts = gather(context, &config->key);

		visit.config = config;
		visit_candidates(&facts, visit_if_monitored, &visit);
		visit_idle_labels(&facts, &visit);
		policy_copy_free(&facts.copy);
	}
}

struct policy_snapshot *path_snapshot_policy(const struct policy_context *context,
					     const struct policy_key *key)
{
	struct policy_facts facts = gather(context, key);
	struct policy_snapshot *snapshot = NULL;

	if (facts.exists)
		snapshot = policy_snapshot_new(key, darr_len(facts.copy.candidates));
	for (size_t i = 0; snapshot && i < snapshot->path_count; i++)
		make_path(&facts, facts.copy.candidates[i].preference, &snapshot->paths[i]);
	policy_copy_free(&facts.copy);
	return snapshot;
}
