// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/runs/routed_prefix.h"
#include "pathd_psid/runs/selection.h"

struct selection {
	struct headend *headend;
	const struct policy_context *context;
	struct run *run;
	struct own_addresses own;
	/* This is the PSID that add_if_it_shares_psid() looks for. */
	mpls_label_t shared_psid;
};

static int family_of(const struct run_spec *spec, const struct echo_target *target)
{
	const struct ipaddr *hints[] = { &target->egress, &spec->source,
					 &spec->options.destination };

	if (fec_family(&target->fec) != AF_UNSPEC)
		return fec_family(&target->fec);

	for (size_t i = 0; i < array_size(hints); i++)
		if (!IS_IPADDR_NONE(hints[i]))
			return ipaddr_family(hints[i]);
	return AF_INET;
}

/* A probe has its path's address family, so that it meets the same checks as the path's traffic. */
static const char *choose_source(const struct selection *selection, struct echo_target *target)
{
	const struct run_spec *spec = &selection->run->spec;
	const struct kernel_state *kernel = selection->context->kernel;
	const struct ipaddr *destination = &spec->options.destination;
	int family = family_of(spec, target);

	if (!IS_IPADDR_NONE(destination) && ipaddr_family(destination) != family)
		return "the destination is not of the path's address family; use 127.0.0.0/8 for IPv4 and ::1 for IPv6";
	if (IS_IPADDR_NONE(&spec->source))
		return find_own_address(&selection->own, kernel, family, &target->source)
			       ? NULL
			       : NO_OWN_ADDRESS;

	target->source = spec->source;
	if (ipaddr_family(&target->source) != family)
		return "the source is not of the path's address family; give one that is";
	if (!is_own_address(kernel, &target->source))
		return "the source is not an address of this router, so no reply would come back; give one that is";
	return NULL;
}

static const char *cannot_probe(const struct selection *selection)
{
	return engine_cannot_probe(selection->context->engine, selection->context->kernel);
}

static struct run_path *add_path(struct run *run, const struct psid_path *path)
{
	struct run_path *added = darr_appendz(run->paths);

	added->run = run;
	added->path = *path;
	return added;
}

static void add_policy_path(const struct selection *selection, const struct psid_path *path)
{
	const struct policy *policy = policy_find(selection->context->policies, &path->key.policy);
	struct run_path *added = add_path(selection->run, path);

	added->of_policy = true;
	added->policy_is_silent = policy && policy->snapshot && policy->snapshot->is_silent;
	added->error = path_fault_text(path_fault_for(path, &selection->run->spec.options));
	if (path->is_auto && path_first_fault(path) == PATH_NO_PSID)
		added->error = path_lease_fault(path);
	if (path_carries_psid(path) && path->psid_fault == PATH_OK)
		added->error = cannot_probe(selection) ?: added->error;
	if (!added->error) {
		path_aim(path, &added->target);
		added->error = choose_source(selection, &added->target);
	}
}

/*
 * The active path is added even without a PSID, and then fails. Otherwise sound standby paths would
 * pass the run while the traffic goes unchecked.
 */
static void add_unless_idle(const struct psid_path *path, void *selection)
{
	if (path->psid != MPLS_LABEL_NONE || path_is_selected(path))
		add_policy_path(selection, path);
}

/* A PSID that several segment lists share is checked with a request for each (RFC 9884 3). */
static void add_if_it_shares_psid(const struct psid_path *path, void *arg)
{
	const struct selection *selection = arg;

	if (!path->active && path->psid == selection->shared_psid)
		add_policy_path(selection, path);
}

static void select_in_policy(struct selection *selection, const struct policy_key *key)
{
	const struct run *run = selection->run;
	const struct run_spec *spec = &run->spec;
	size_t before = darr_len(run->paths);
	struct psid_path path;

	if (spec->all_paths)
		path_visit_candidates(selection->context, key, add_unless_idle, selection);
	if (darr_len(run->paths) > before)
		return;

	if (spec->has_preference)
		path_look_up(selection->context, &(struct path_key){ *key, spec->key.preference },
			     &path);
	else
		path_look_up_active(selection->context, key, &path);
	add_policy_path(selection, &path);

	if (path.active && path.identity.scope == SCOPE_SEGMENT_LIST && !spec->has_preference &&
	    spec->options.kind == ECHO_PING) {
		selection->shared_psid = path.psid;
		path_visit_candidates(selection->context, key, add_if_it_shares_psid, selection);
	}
}

static void count_if_without_label(const struct policy_summary *policy, void *arg)
{
	const struct selection *selection = arg;
	const struct policy *config = policy_find(selection->context->policies, &policy->key);

	selection->run->skipped += !config || !policy_has_psids(config);
}

static void select_all(struct selection *selection)
{
	policies_visit(count_if_without_label, selection);
	for_each_policy (selection->context->policies, policy)
		if (policy_has_psids(policy))
			select_in_policy(selection, &policy->key);
	if (!darr_len(selection->run->paths))
		run_refuse(selection->run,
			   "no policy has a PSID; put \"path-segment label LABEL\" under one");
}

struct attribute_search {
	const struct run_spec *spec;
	size_t matches;
	struct policy_key key;
};

static void match_attribute(const struct policy_summary *policy, void *arg)
{
	struct attribute_search *search = arg;
	const struct run_spec *spec = search->spec;

	if (spec->selector == SELECT_BY_NAME
		    ? policy->name[0] && strmatch(policy->name, spec->policy_name)
		    : policy->binding_sid == spec->binding_sid) {
		search->key = policy->key;
		search->matches++;
	}
}

static void select_by_attribute(struct selection *selection)
{
	struct run *run = selection->run;
	const struct run_spec *spec = &run->spec;
	bool by_name = spec->selector == SELECT_BY_NAME;
	struct attribute_search search = { spec };

	policies_visit(match_attribute, &search);
	if (search.matches == 1)
		select_in_policy(selection, &search.key);
	else if (search.matches)
		run_refuse(run, "%zu policies have that %s; name one by its color and endpoint",
			   search.matches, by_name ? "name" : "Binding SID");
	else if (by_name)
		run_refuse(run, "policy \"%s\": %s", spec->policy_name,
			   path_fault_text(PATH_NO_POLICY));
	else
		run_refuse(run, "Binding SID %u: %s", spec->binding_sid,
			   path_fault_text(PATH_NO_POLICY));
}

static const char *find_prefix_label(const struct selection *selection, struct echo_target *target)
{
	const struct igp_table *igp = headend_publish_igp(selection->headend);
	struct prefix_sid sid;
	enum igp_lookup found = igp_table_find_prefix_sid(igp, selection->context->kernel,
							  &target->fec.prefix.prefix, &sid);

	if (found == IGP_YES)
		target->fec.prefix.protocol = sid.protocol;
	if (target->labels.count)
		return NULL;

	if (found == IGP_CANNOT_TELL && igp->missing)
		return igp->missing;
	if (found != IGP_YES)
		return "the IGP has no SID for the prefix; see \"show pathd ted database\", or give its label with \"via\"";
	if (sid.local)
		return "the prefix is this router's own; ping it from another";
	target->labels = (struct label_list){ .count = 1, .labels = { sid.label } };
	return NULL;
}

static const char *aim_at_given_labels(const struct selection *selection,
				       struct echo_target *target)
{
	const char *error = cannot_probe(selection);

	if (!error && selection->run->spec.selector == SELECT_PREFIX_SID)
		error = find_prefix_label(selection, target);
	if (!error)
		error = path_fault_text(
			check_first_label(selection->context->kernel, &target->labels));
	return error ?: choose_source(selection, target);
}

/* These probes do not pass "lo", so they need none of its settings. */
static const char *aim_at_prefix(const struct selection *selection, struct run_path *path)
{
	return engine_unavailable_reason(selection->context->engine)
		       ?: aim_at_routed_prefix(selection->context->kernel, path)
				  ?: choose_source(selection, &path->target);
}

static void select_without_policy(const struct selection *selection)
{
	struct run *run = selection->run;
	const struct echo_target *given = &run->spec.target;
	struct psid_path path = { .psid = MPLS_LABEL_NONE, .binding_sid = MPLS_LABEL_NONE };
	struct run_path *added;

	if (run->spec.selector == SELECT_GIVEN_PSID) {
		path.key.policy = run->spec.key.policy;
		path.psid = given->labels.labels[given->labels.count - 1];
		path.identity = given->fec.path;
	}

	added = add_path(run, &path);
	added->target = *given;
	added->error = run->spec.selector >= SELECT_LDP_PREFIX
			       ? aim_at_prefix(selection, added)
			       : aim_at_given_labels(selection, &added->target);
	added->path.labels = added->target.labels;
}

void select_paths(const struct policy_context *context, struct headend *headend, struct run *run)
{
	struct selection selection = { headend, context, run, path_own_addresses(context) };

	switch (run->spec.selector) {
	case SELECT_BY_KEY:
		select_in_policy(&selection, &run->spec.key.policy);
		break;
	case SELECT_BY_NAME:
	case SELECT_BY_BINDING_SID:
		select_by_attribute(&selection);
		break;
	case SELECT_ALL:
		select_all(&selection);
		break;
	case SELECT_GIVEN_PSID:
	case SELECT_PREFIX_SID:
	case SELECT_NIL_FEC:
	case SELECT_LDP_PREFIX:
	case SELECT_BGP_PREFIX:
		select_without_policy(&selection);
		break;
	}
}
