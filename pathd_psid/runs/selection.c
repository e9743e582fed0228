// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd/pathd.h"

#include "pathd_psid/frr/ted.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/router/installed.h"
#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/runs/selection.h"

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

/* A probe has its path's family, so that it meets the same checks as the path's traffic. */
static const char *choose_source(const struct run_spec *spec, struct echo_target *target)
{
	const struct ipaddr *destination = &spec->options.destination;
	int family = family_of(spec, target);

	if (!IS_IPADDR_NONE(destination) && ipaddr_family(destination) != family)
		return "the destination is not of the path's address family; use 127.0.0.0/8 for IPv4 and ::1 for IPv6";
	if (IS_IPADDR_NONE(&spec->source))
		return find_own_address(family, &target->source) ? NULL : NO_OWN_ADDRESS;

	target->source = spec->source;
	if (ipaddr_family(&target->source) != family)
		return "the source is not of the path's address family; give one that is";
	if (!is_own_address(&target->source))
		return "the source is not an address of this router, so no reply would come back; give one that is";
	return NULL;
}

static struct run_path *add_path(struct run *run, const struct psid_path *path)
{
	struct run_path *added = darr_appendz(run->paths);

	added->run = run;
	added->path = *path;
	return added;
}

static void add_policy_path(struct run *run, const struct psid_path *path)
{
	struct run_path *added = add_path(run, path);

	added->of_policy = true;
	added->error = path_fault_text(path_fault_for(path, &run->spec.options));
	if (path_carries_psid(path) && path->fault != PATH_NO_HEADEND)
		added->error = psid_cannot_probe() ?: added->error;
	if (!added->error) {
		path_aim(path, &added->target);
		added->error = choose_source(&run->spec, &added->target);
	}
}

/* Sound standby paths must not hide that the traffic has no PSID. */
static void add_unless_idle(const struct psid_path *path, void *arg)
{
	if (path->psid != MPLS_LABEL_NONE || path->active)
		add_policy_path(arg, path);
}

struct sharing {
	struct run *run;
	mpls_label_t psid;
};

/* RFC 9884 3: a PSID of some lists is checked with a message for each. */
static void add_if_it_shares_psid(const struct psid_path *path, void *arg)
{
	const struct sharing *sharing = arg;

	if (!path->active && path->psid == sharing->psid)
		add_policy_path(sharing->run, path);
}

static void select_in_policy(struct run *run, const struct policy_key *key)
{
	const struct run_spec *spec = &run->spec;
	size_t before = darr_len(run->paths);
	struct psid_path path;

	if (spec->all_paths)
		path_visit_candidates(key, add_unless_idle, run);
	if (darr_len(run->paths) > before)
		return;

	if (spec->has_preference)
		path_look_up(&(struct path_key){ *key, spec->key.preference }, &path);
	else
		path_look_up_active(key, &path);
	add_policy_path(run, &path);

	if (path.active && path.identity.scope == SCOPE_SEGMENT_LIST && !spec->has_preference &&
	    spec->options.kind == ECHO_PING)
		path_visit_candidates(key, add_if_it_shares_psid,
				      &(struct sharing){ run, path.psid });
}

static void select_all(struct run *run)
{
	struct policy_config *config = NULL;
	struct srte_policy *policy;

	RB_FOREACH (policy, srte_policy_head, &srte_policies)
		run->skipped++;

	while ((config = policy_config_next(config))) {
		if (config->label == MPLS_LABEL_NONE && config->pce_label == MPLS_LABEL_NONE &&
		    !darr_len(config->candidates))
			continue;
		select_in_policy(run, &config->key);
		run->skipped -= find_policy(&config->key) != NULL;
	}
	if (!darr_len(run->paths))
		run_refuse(run, "no policy has a PSID; put \"path-segment label LABEL\" under one");
}

static void select_by_attribute(struct run *run)
{
	const struct run_spec *spec = &run->spec;
	bool by_name = spec->selector == SELECT_BY_NAME;
	struct srte_policy *policy;
	struct policy_key key;
	size_t matches = 0;

	RB_FOREACH (policy, srte_policy_head, &srte_policies) {
		if (by_name ? policy->name[0] && strmatch(policy->name, spec->policy_name)
			    : policy->binding_sid == spec->binding_sid) {
			key = key_of_policy(policy);
			matches++;
		}
	}

	if (matches == 1)
		select_in_policy(run, &key);
	else if (matches)
		run_refuse(run, "%zu policies have that %s; name one by its color and endpoint",
			   matches, by_name ? "name" : "Binding SID");
	else if (by_name)
		run_refuse(run, "policy \"%s\": %s", spec->policy_name,
			   path_fault_text(PATH_NO_POLICY));
	else
		run_refuse(run, "Binding SID %u: %s", spec->binding_sid,
			   path_fault_text(PATH_NO_POLICY));
}

static const char *find_prefix_label(struct echo_target *target)
{
	struct prefix_sid sid;
	enum igp_lookup found = ted_ops.find_prefix_sid(&target->fec.prefix.prefix, &sid);

	if (found == IGP_YES)
		target->fec.prefix.protocol = sid.protocol;
	if (target->labels.count)
		return NULL;

	if (found == IGP_CANNOT_TELL && ted_missing())
		return ted_missing();
	if (found != IGP_YES)
		return "the IGP has no SID for the prefix; see \"show pathd ted database\", or give its label with \"via\"";
	if (sid.local)
		return "the prefix is this router's own; ping it from another";
	target->labels = (struct label_list){ .count = 1, .labels = { sid.label } };
	return NULL;
}

static const char *aim_at_given_labels(const struct run_spec *spec, struct echo_target *target)
{
	const char *error = psid_cannot_probe();

	if (!error && spec->selector == SELECT_PREFIX_SID)
		error = find_prefix_label(target);
	return error ?: path_fault_text(check_first_label(&target->labels))
			?: choose_source(spec, target);
}

static void select_given_labels(struct run *run)
{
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
	added->error = aim_at_given_labels(&run->spec, &added->target);
	added->path.labels = added->target.labels;
}

void select_paths(struct run *run)
{
	switch (run->spec.selector) {
	case SELECT_BY_KEY:
		select_in_policy(run, &run->spec.key.policy);
		break;
	case SELECT_BY_NAME:
	case SELECT_BY_BINDING_SID:
		select_by_attribute(run);
		break;
	case SELECT_ALL:
		select_all(run);
		break;
	case SELECT_GIVEN_PSID:
	case SELECT_PREFIX_SID:
	case SELECT_NIL_FEC:
		select_given_labels(run);
		break;
	}
}
