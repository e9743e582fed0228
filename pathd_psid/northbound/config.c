// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/northbound/config.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/paths/policy_config.h"
#include "pathd_psid/psid.h"

static uint32_t child_number(const struct lyd_node *parent, const char *name, uint32_t fallback)
{
	const char *value = child_value(parent, name);

	return value ? strtoul(value, NULL, 10) : fallback;
}

static struct policy_key key_of(const struct lyd_node *entry)
{
	struct policy_key key = { .color = child_number(entry, "color", 0) };

	str2ipaddr(child_value(entry, "endpoint"), &key.endpoint);
	return key;
}

void config_apply_defaults(void)
{
	psid.settings = (struct settings){
		.block_low = yang_get_default_uint32(XPATH_PATH_SEGMENT "/local-block/start-label"),
		.block_high = yang_get_default_uint32(XPATH_PATH_SEGMENT "/local-block/end-label"),
		.max_sid_depth = yang_get_default_uint8(XPATH_PATH_SEGMENT "/max-sid-depth"),
		.responder_rate = yang_get_default_uint32(XPATH_RESPONDER "/rate-limit"),
	};
	responder_set_rate(psid.responder, psid.settings.responder_rate);
}

static const char *get_candidate_argument(const void *entry, const char *name)
{
	const char *value = child_value(entry, name);

	return !value && strmatch(name, "discriminator") ? child_value(entry, "preference") : value;
}

static void read_candidate(const struct lyd_node *entry, struct candidate_config *candidate)
{
	candidate->preference = child_number(entry, "preference", 0);
	candidate->label = child_number(entry, "label", MPLS_LABEL_NONE);
	path_identity_read(&(struct arguments){ get_candidate_argument, entry },
			   &candidate->identity);
}

void policy_psid_apply_finish(struct nb_cb_apply_finish_args *args)
{
	struct policy_key key = key_of(lyd_parent(args->dnode));
	struct policy_config *config = policy_config_get(&key);
	const struct lyd_node *child;

	policy_config_reset(config);
	config->label = child_number(args->dnode, "label", MPLS_LABEL_NONE);

	LY_LIST_FOR (lyd_child(args->dnode), child) {
		if (strmatch(child->schema->name, "candidate-path")) {
			read_candidate(child, darr_appendz(config->candidates));
		} else if (strmatch(child->schema->name, "monitor")) {
			config->monitor_interval_msec = yang_dnode_get_uint32(child, "interval");
			config->monitor_multiplier = yang_dnode_get_uint8(child, "multiplier");
		}
	}
}

void policy_deleted(const struct lyd_node *policy)
{
	struct policy_key key = key_of(policy);
	struct policy_config *config = policy_config_find(&key);

	if (config)
		policy_config_reset(config);
}

static struct ipaddr read_headend(const struct lyd_node *settings, const char *leaf)
{
	const struct lyd_node *node = yang_dnode_get(settings, leaf);
	struct ipaddr address = {};

	if (node)
		str2ipaddr(lyd_get_value(node), &address);
	return address;
}

void path_segment_apply_finish(struct nb_cb_apply_finish_args *args)
{
	psid.settings.headend_ipv4 = read_headend(args->dnode, "headend-ipv4");
	psid.settings.headend_ipv6 = read_headend(args->dnode, "headend-ipv6");
	psid.settings.block_low = yang_dnode_get_uint32(args->dnode, "local-block/start-label");
	psid.settings.block_high = yang_dnode_get_uint32(args->dnode, "local-block/end-label");
	psid.settings.max_sid_depth = yang_dnode_get_uint8(args->dnode, "max-sid-depth");
}

int entry_create(struct nb_cb_create_args *args)
{
	return NB_OK;
}

void pce_policy_apply_finish(struct nb_cb_apply_finish_args *args)
{
	struct policy_key key = key_of(args->dnode);

	policy_config_get(&key)->pce_label = child_number(args->dnode, "label", MPLS_LABEL_NONE);
}

int pce_policy_destroy(struct nb_cb_destroy_args *args)
{
	struct policy_key key = key_of(args->dnode);

	if (args->event == NB_EV_APPLY)
		policy_config_get(&key)->pce_label = MPLS_LABEL_NONE;
	return NB_OK;
}

/* All anew: two entries can spell one identity, so neither's removal alone says that it is gone. */
void local_label_apply_finish(struct nb_cb_apply_finish_args *args)
{
	struct local_label *local = bindings_add_label(psid.bindings,
						       child_number(args->dnode, "label", 0));
	const struct lyd_node *entry;
	struct path_identity path;

	bindings_unbind_all(psid.bindings, local);
	LY_LIST_FOR (lyd_child_no_keys(args->dnode), entry) {
		struct arguments arguments = arguments_of_node(entry);

		path_identity_read(&arguments, &path);
		bindings_bind(psid.bindings, local, &path,
			      child_number(entry, "reverse-color", path.color));
	}
}

int local_label_destroy(struct nb_cb_destroy_args *args)
{
	if (args->event == NB_EV_APPLY)
		egress_remove_label(child_number(args->dnode, "label", 0));
	return NB_OK;
}

void responder_apply_finish(struct nb_cb_apply_finish_args *args)
{
	psid.settings.responder_shutdown = yang_dnode_get_bool(args->dnode, "shutdown");
	psid.settings.responder_rate = yang_dnode_get_uint32(args->dnode, "rate-limit");
	responder_set_shutdown(psid.responder, psid.settings.responder_shutdown);
	responder_set_rate(psid.responder, psid.settings.responder_rate);
}

int responder_allow_create(struct nb_cb_create_args *args)
{
	struct prefix prefix;

	if (args->event == NB_EV_APPLY && str2prefix(lyd_get_value(args->dnode), &prefix))
		responder_allow(psid.responder, &prefix);
	return NB_OK;
}

int responder_allow_destroy(struct nb_cb_destroy_args *args)
{
	struct prefix prefix;

	if (args->event == NB_EV_APPLY && str2prefix(lyd_get_value(args->dnode), &prefix))
		responder_disallow(psid.responder, &prefix);
	return NB_OK;
}
