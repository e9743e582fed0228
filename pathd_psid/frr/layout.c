// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/command.h"
#include "lib/frrstr.h"
#include "lib/link_state.h"
#include "lib/zclient.h"

#include "pathd/pathd.h"
#include "pathd/path_nb.h"

#include "pathd_psid/frr/layout.h"

#define SAMPLE_NAME   "sample"
#define SAMPLE_NUMBER 0x01020304

/*
 * libfrr notes the size of each type of memory, as long as all its allocations agree. After the
 * notes are cleared, the next object that FRR makes therefore shows its size.
 */
static int take_size(void *wanted, struct memgroup *group, struct memtype *type)
{
	size_t *size = wanted;

	if (type && atomic_exchange_explicit(&type->size, 0, memory_order_relaxed) == *size)
		*size = SIZE_MAX - 1;
	return 0;
}

/* Returns whether FRR has allocated this size since the last call. */
static bool was_allocated(size_t size)
{
	qmem_walk(take_size, &size);
	return size == SIZE_MAX - 1;
}

/* This follows the call that makes one of "type". */
#define RETURN_IF_SIZE_DIFFERS(type)              \
	do {                                      \
		if (!was_allocated(sizeof(type))) \
			return #type;             \
	} while (0)

static const char *library_difference(void)
{
	const struct vty *vty = vty_new();
	const struct zclient *client;

	/* A vty shares its type of memory with its buffer, so its size does not show. */
	if (vty->of != stdout || vty->max != VTY_BUFSIZ || vty->pass_fd != -1)
		return "struct vty";
	cmd_token_new(WORD_TKN, 0, NULL, NULL);
	RETURN_IF_SIZE_DIFFERS(struct cmd_token);
	client = zclient_new(NULL, &zclient_options_default, NULL, 0);
	RETURN_IF_SIZE_DIFFERS(struct zclient);

	/* The buffers have room for a route with as many next hops as --enable-multipath allows. */
	if (STREAM_SIZE(client->obuf) != MAX(ZEBRA_MAX_PACKET_SIZ, sizeof(struct zapi_route)))
		return "struct zapi_route";
	return NULL;
}

static const char *link_state_difference(void)
{
	struct ls_node_id origin = { .origin = STATIC };
	struct prefix prefix = { .family = AF_INET };

	ls_ted_new(1, SAMPLE_NAME, 0);
	RETURN_IF_SIZE_DIFFERS(struct ls_ted);
	ls_node_new(origin, (struct in_addr){}, in6addr_any);
	RETURN_IF_SIZE_DIFFERS(struct ls_node);
	ls_attributes_new(origin, (struct in_addr){}, in6addr_any, 1);
	RETURN_IF_SIZE_DIFFERS(struct ls_attributes);
	ls_prefix_new(origin, &prefix);
	RETURN_IF_SIZE_DIFFERS(struct ls_prefix);
	return NULL;
}

/* A change in the size of the callbacks moves every entry of pathd's table but the first. */
static const char *northbound_difference(void)
{
	const char *second = frr_pathd_info.nodes[1].xpath;

	return second && frrstr_startswith(second, "/frr-pathd:") ? NULL : "struct nb_callbacks";
}

/* Fields are read back too, since one can move without changing the size. */
static const char *policy_difference(void)
{
	struct ipaddr endpoint = { .ipa_type = IPADDR_V4 };
	struct srte_candidate *candidate;
	struct srte_segment_entry *segment;
	struct srte_segment_list *list;
	struct srte_policy *policy;

	list = srte_segment_list_add(SAMPLE_NAME);
	RETURN_IF_SIZE_DIFFERS(struct srte_segment_list);
	segment = srte_segment_entry_add(list, SAMPLE_NUMBER);
	RETURN_IF_SIZE_DIFFERS(struct srte_segment_entry);
	if (segment->index != SAMPLE_NUMBER || segment->segment_list != list)
		return "struct srte_segment_entry";
	if (RB_ROOT(srte_segment_entry_head, &list->segments) != segment)
		return "struct srte_segment_list";

	policy = srte_policy_add(SAMPLE_NUMBER, &endpoint, SRTE_ORIGIN_BGP, SAMPLE_NAME);
	RETURN_IF_SIZE_DIFFERS(struct srte_policy);
	if (policy->color != SAMPLE_NUMBER || policy->binding_sid != MPLS_LABEL_NONE ||
	    policy->protocol_origin != SRTE_ORIGIN_BGP)
		return "struct srte_policy";

	/* A candidate and its LSP share one type of memory, so their sizes do not show. */
	candidate = srte_candidate_add(policy, SAMPLE_NUMBER, SRTE_ORIGIN_BGP, SAMPLE_NAME);
	if (candidate->policy != policy || candidate->preference != SAMPLE_NUMBER ||
	    candidate->protocol_origin != SRTE_ORIGIN_BGP ||
	    candidate->type != SRTE_CANDIDATE_TYPE_DYNAMIC)
		return "struct srte_candidate";
	if (candidate->lsp->candidate != candidate ||
	    candidate->lsp->protocol_origin != SRTE_ORIGIN_BGP)
		return "struct srte_lsp";
	if (RB_ROOT(srte_candidate_head, &policy->candidate_paths) != candidate)
		return "struct srte_policy";
	return NULL;
}

const char *psid_layout_difference(void)
{
	const char *(*const checks[])(void) = { library_difference, link_state_difference,
						policy_difference, northbound_difference };
	const char *difference = NULL;

	/* This clears the sizes of what pathd has allocated so far. */
	was_allocated(0);
	for (size_t i = 0; i < array_size(checks) && !difference; i++)
		difference = checks[i]();
	return difference;
}
