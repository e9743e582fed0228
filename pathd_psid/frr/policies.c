// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd/pathd.h"
#include "pathd/path_zebra.h"

#include "pathd_psid/base/address.h"
#include "pathd_psid/frr/policies.h"

/*
 * pathd orders its tree by subtracting colours, so its own search can miss a policy once two
 * colours are 2^31 apart. A miss therefore falls back to a walk.
 */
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

static void summarize(const struct srte_policy *policy, struct policy_summary *summary)
{
	*summary = (struct policy_summary){
		.key = { policy->color, policy->endpoint },
		.binding_sid = policy->binding_sid,
		.from_pce = policy->protocol_origin == SRTE_ORIGIN_PCEP,
		.status = POLICY_DOWN,
		.best_preference = policy->best_candidate ? policy->best_candidate->preference : 0,
	};
	strlcpy(summary->name, policy->name, sizeof(summary->name));
	if (policy->status == SRTE_POLICY_STATUS_UP)
		summary->status = POLICY_UP;
	else if (policy->status == SRTE_POLICY_STATUS_GOING_UP)
		summary->status = POLICY_AWAITS_ZEBRA;
}

static uint64_t mix(uint64_t digest, uint64_t word)
{
	return (digest ^ digest >> 32 ^ word) * 0x9e3779b97f4a7c15ULL;
}

static uint64_t mix_candidate(uint64_t digest, const struct srte_candidate *candidate)
{
	struct srte_segment_list *list = candidate->lsp->segment_list;
	struct srte_segment_entry *segment;

	digest = mix(digest, (uint64_t)candidate->preference << 32 |
				     candidate->protocol_origin << 8 |
				     (candidate == candidate->policy->best_candidate));
	if (!list)
		return digest;
	RB_FOREACH (segment, srte_segment_entry_head, &list->segments)
		digest = mix(digest, segment->sid_value);
	return mix(digest, CHECK_FLAG(list->flags, F_SEGMENT_LIST_SID_CONFLICT));
}

uint64_t policies_digest(size_t *count)
{
	struct srte_candidate *candidate;
	struct srte_policy *policy;
	uint64_t digest = 0;

	*count = 0;
	RB_FOREACH (policy, srte_policy_head, &srte_policies) {
		digest = mix(digest, (uint64_t)policy->color << 32 | policy->binding_sid);
		digest = mix(digest, address_hash(&policy->endpoint, 0));
		RB_FOREACH (candidate, srte_candidate_head, &policy->candidate_paths)
			digest = mix_candidate(digest, candidate);
		++*count;
	}
	return digest;
}

bool policies_have_binding_sid(mpls_label_t label)
{
	struct srte_policy *policy;

	RB_FOREACH (policy, srte_policy_head, &srte_policies)
		if (policy->binding_sid == label)
			return true;
	return false;
}

void policies_visit(void (*visit)(const struct policy_summary *policy, void *arg), void *arg)
{
	struct policy_summary summary;
	struct srte_policy *policy;

	RB_FOREACH (policy, srte_policy_head, &srte_policies) {
		summarize(policy, &summary);
		visit(&summary, arg);
	}
}

static enum protocol_origin origin_of(const struct srte_candidate *candidate)
{
	if (candidate->protocol_origin == SRTE_ORIGIN_PCEP)
		return ORIGIN_PCEP;
	return candidate->protocol_origin == SRTE_ORIGIN_BGP ? ORIGIN_BGP : ORIGIN_CONFIG;
}

/*
 * Until pathd has resolved a segment's NAI, it leaves the label zero, which reads as explicit null.
 */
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
	return PATH_OK;
}

static int compare_highest_first(const void *a, const void *b)
{
	const struct candidate_copy *x = a, *y = b;

	return numcmp(y->preference, x->preference);
}

bool policy_copy_take(const struct policy_key *key, struct policy_copy *copy)
{
	struct srte_policy *policy = find_policy(key);
	struct srte_candidate *candidate;

	*copy = (struct policy_copy){};
	if (!policy)
		return false;

	summarize(policy, &copy->summary);
	RB_FOREACH (candidate, srte_candidate_head, &policy->candidate_paths) {
		struct candidate_copy *added = darr_appendz(copy->candidates);

		added->preference = candidate->preference;
		added->origin = origin_of(candidate);
		added->active = candidate == policy->best_candidate;
		added->fault = read_segments(candidate, &added->labels);
	}

	/* pathd's tree misorders preferences that are 2^31 apart, as it does colours. */
	if (copy->candidates)
		qsort(copy->candidates, darr_len(copy->candidates), sizeof(*copy->candidates),
		      compare_highest_first);
	return true;
}

bool policy_has_own_stack(const struct policy_key *key)
{
	const struct srte_policy *policy = find_policy(key);
	const struct srte_candidate *best = policy ? policy->best_candidate : NULL;

	/* After a PCE's update with an empty path, the best candidate has no segment list. */
	return best && best->lsp->segment_list &&
	       !RB_EMPTY(srte_segment_entry_head, &best->lsp->segment_list->segments);
}

void policy_send_own_stack(const struct policy_key *key)
{
	struct srte_policy *policy = find_policy(key);

	path_zebra_add_sr_policy(policy, policy->best_candidate->lsp->segment_list);
}

void policies_apply_changes(void)
{
	srte_apply_changes();
}

void policies_on_config_write(int (*write)(struct vty *vty))
{
	hook_register(pathd_srte_config_write, write);
}

struct ipaddr router_id(int family)
{
	struct ipaddr address = { .ipa_type = family };
	bool known = family == AF_INET ? get_ipv4_router_id(&address.ipaddr_v4)
				       : get_ipv6_router_id(&address.ipaddr_v6);

	return known && !ipaddr_is_zero(&address) ? address : (struct ipaddr){};
}
