// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

#define REVERSE_COLOR 200

struct fake_egress egress;

static void add_prefix(const char *prefix, struct prefix_sid sid)
{
	*darr_append(egress.router.igp->prefixes) = (struct igp_prefix){ prefix_from(prefix),
									 IGP_YES, sid };
}

static void publish_igp(void)
{
	struct prefix_sid own_ipv6 = egress.own_sid;
	struct igp_link link = {
		.ours = { .ipv4 = address_from("10.0.34.4"), .node[5] = 4 },
		.has_theirs = true,
		.theirs = { .ipv4 = address_from("10.0.34.3"), .node[5] = 3, .has_ipv4_sid = true },
	};

	igp_table_free(&egress.router.igp);
	egress.router.igp = igp_table_new();
	if (!egress.has_igp)
		return;
	*egress.router.igp = (struct igp_table){
		.protocol = IGP_ISIS, .knows_this_router = true, .has_srgb = true, .own_node[5] = 4
	};
	own_ipv6.label += 100;
	add_prefix("192.0.2.4/32", egress.own_sid);
	add_prefix("2001:db8::4/128", own_ipv6);
	add_prefix("192.0.2.5/32", (struct prefix_sid){ IGP_ISIS, 16005, .php_allowed = true });
	*darr_append(egress.router.igp->own_links) = link;
	igp_table_finish(egress.router.igp);
}

static void publish_policies(void)
{
	policy_table_free(&egress.router.policies);
	egress.router.policies = policy_table_new();
	for (size_t i = 0; i < array_size(egress.back); i++) {
		const struct return_path *back = &egress.back[i];
		const struct policy_key key = { back->identity.color, back->identity.endpoint };
		struct policy_snapshot *snapshot = policy_snapshot_new(&key, 1);

		snapshot->paths[0] = (struct psid_path){
			.key.policy = key,
			.active = true,
			.psid = back->labels.labels[back->labels.count - 1],
			.policy_status = POLICY_UP,
			.binding_sid = back->binding_sid,
			.identity = back->identity,
			.labels = back->labels,
		};
		policy_table_replace(egress.router.policies, &key, snapshot);
	}
	egress.router.addresses = (struct own_addresses){
		{ egress.back[0].identity.headend, address_from("10.255.0.4") },
		{ egress.back[1].identity.headend },
	};
}

void fake_egress_publish(void)
{
	publish_igp();
	publish_policies();
}

void fake_egress_receive(const struct arrival *arrival, struct responder_result *result)
{
	fake_egress_publish();
	responder_receive(egress.responder, arrival, NULL, result);
	egress.lookup = result->lookup;
	if (egress.lookup.kind != LOOKUP_NONE)
		responder_receive(egress.responder, arrival, &egress.lookup_result, result);
	assert(result->lookup.kind == LOOKUP_NONE);
}

struct path_identity fake_egress_path(enum fec_type type)
{
	bool ipv6 = type >= FEC_POLICY_IPV6;
	struct ipaddr originator = address_from("192.0.2.1");
	struct path_identity path = {
		.headend = address_from(ipv6 ? "2001:db8::1" : "192.0.2.1"),
		.color = 100,
		.endpoint = address_from(ipv6 ? "2001:db8::4" : "192.0.2.4"),
		.scope = type - (ipv6 ? FEC_POLICY_IPV6 : FEC_POLICY_IPV4),
	};

	if (path.scope != SCOPE_POLICY) {
		path.protocol_origin = ORIGIN_CONFIG;
		path_identity_set_originator(&path, 65001, &originator);
		path.discriminator = 7;
		path.segment_list_id = path.scope == SCOPE_SEGMENT_LIST;
	}
	return path;
}

void fake_egress_pop(mpls_label_t label)
{
	struct label_nexthop loopback = { .ifindex = LOOPBACK_IFINDEX };

	kernel_state_set_route(egress.kernel, label, OWNER_PATHD, &loopback, 1);
}

void fake_egress_switch(mpls_label_t label, ifindex_t ifindex)
{
	struct label_nexthop nexthop = { .ifindex = ifindex, .out = { 1, { label } } };

	kernel_state_set_route(egress.kernel, label, OWNER_UNKNOWN, &nexthop, 1);
}

void fake_egress_bind(mpls_label_t label, const struct path_identity *path)
{
	struct local_label *local = bindings_add_label(egress.bindings, label);

	bindings_bind(egress.bindings, local, path, REVERSE_COLOR);
	local_label_status(local)->usable = true;
	fake_egress_pop(label);
}

static void add_address(ifindex_t ifindex, const char *text, const struct ipaddr *broadcast)
{
	struct address_assignment assignment = { ifindex, address_from(text) };

	if (ifindex == LINK_IN)
		assignment.prefix_length = broadcast ? 24 : 64;
	if (broadcast)
		assignment.broadcast = *broadcast;
	kernel_state_add_address(egress.kernel, &assignment);
}

void fake_egress_remove_from_lo(const struct ipaddr *address)
{
	kernel_state_remove_address(egress.kernel,
				    &(struct address_assignment){ LOOPBACK_IFINDEX, *address });
}

static void add_links(void)
{
	struct ipaddr broadcast = address_from("10.0.34.255");

	for (ifindex_t ifindex = LOOPBACK_IFINDEX; ifindex <= LINK_DOWN; ifindex++) {
		struct link *link = kernel_state_edit_link(egress.kernel, ifindex);

		link->mtu = ifindex == LOOPBACK_IFINDEX ? 65536
			    : ifindex == LINK_JUMBO	? 9000
							: 1500;
		kernel_state_set_running(egress.kernel, ifindex, ifindex != LINK_DOWN);
		link->mpls_input = ifindex != LINK_NO_MPLS;
	}
	add_address(LOOPBACK_IFINDEX, "192.0.2.4", NULL);
	add_address(LOOPBACK_IFINDEX, "2001:db8::4", NULL);
	add_address(LOOPBACK_IFINDEX, "::1", NULL);
	add_address(LINK_IN, "10.0.34.4", &broadcast);
	add_address(LINK_IN, "2001:db8:34::4", NULL);
}

static void add_labels(void)
{
	struct label_nexthop onwards[] = {
		{ LINK_JUMBO, address_from("10.0.45.5"), { 1, { 17005 } } },
		{ LINK_IN, address_from("10.0.34.5") },
	};
	struct label_nexthop back = { LINK_IN, address_from("10.0.34.3"), { 2, { 16001, 15800 } } };

	fake_egress_pop(MPLS_LABEL_IPV4_EXPLICIT_NULL);
	fake_egress_pop(MPLS_LABEL_IPV6_EXPLICIT_NULL);
	fake_egress_pop(16004);
	fake_egress_pop(16104);
	kernel_state_set_route(egress.kernel, 16001, OWNER_UNKNOWN,
			       &(struct label_nexthop){ LINK_IN, back.gateway, { 1, { 16001 } } },
			       1);
	kernel_state_set_route(egress.kernel, 16005, OWNER_ISIS, onwards, array_size(onwards));
	kernel_state_set_route(egress.kernel, 1111, OWNER_PATHD, &back, 1);

	for (enum fec_type type = FEC_POLICY_IPV4; type <= FEC_SEGMENT_LIST_IPV6; type++) {
		struct path_identity path = fake_egress_path(type);

		path.protocol_origin = ORIGIN_ANY;
		fake_egress_bind(PSID_FOR(type), &path);
	}
}

static struct return_path reverse_of(enum fec_type type)
{
	struct path_identity forward = fake_egress_path(type);

	return (struct return_path){
		.identity = { forward.endpoint, forward.headend, REVERSE_COLOR },
		.labels = { 2, { 16001, 15800 } },
		.binding_sid = MPLS_LABEL_NONE,
	};
}

static bool take_counts(mpls_label_t label)
{
	bool has_counts = label >= egress.counted_low && label <= egress.counted_high;

	egress.counted_low += has_counts;
	return has_counts;
}

static void start_epoch(mpls_label_t label)
{
	egress.label_of_last_epoch = label;
}

static uint32_t hold_seconds(void)
{
	return 300;
}

static uint32_t random_number(void)
{
	return 1;
}

void fake_egress_offer(mpls_label_t low, mpls_label_t high)
{
	for (mpls_label_t label = low; label <= high; label++) {
		fake_egress_pop(label);
		local_label_status(bindings_add_label(egress.bindings, label))->usable = true;
		auto_block_offer(egress.router.auto_block, label, true, 0);
	}
}

static bool merge(mpls_label_t label, uint64_t policy_digest)
{
	if (!egress.refuses_merge)
		egress.merged_as[label % array_size(egress.merged_as)] = policy_digest;
	return !egress.refuses_merge;
}

static void stop_merging(mpls_label_t label)
{
	egress.merged_as[label % array_size(egress.merged_as)] = 0;
}

int fake_egress_start(void **state)
{
	static const struct merge_environment for_merging = { merge, stop_merging };
	static const struct auto_block_environment for_auto_block = { take_counts, start_epoch,
								      hold_seconds, random_number };

	egress = (struct fake_egress){
		.kernel = kernel_state_new(),
		.bindings = bindings_new(),
		.has_igp = true,
		.own_sid = { IGP_ISIS, 16004, .local = true, .php_allowed = true },
		.back = { reverse_of(FEC_POLICY_IPV4), reverse_of(FEC_POLICY_IPV6) },
	};
	add_links();
	add_labels();
	egress.router = (struct router_tables){ egress.kernel, egress.bindings,
						auto_block_new(egress.bindings, &for_auto_block),
						policy_table_new(), igp_table_new() };
	egress.router.merged_labels = merged_labels_new(&for_merging);
	egress.responder = responder_new(&egress.router, 1);
	return 0;
}

int fake_egress_stop(void **state)
{
	responder_free(&egress.responder);
	igp_table_free(&egress.router.igp);
	policy_table_free(&egress.router.policies);
	merged_labels_free(&egress.router.merged_labels);
	auto_block_free(&egress.router.auto_block);
	bindings_free(&egress.bindings);
	kernel_state_free(&egress.kernel);
	return 0;
}
