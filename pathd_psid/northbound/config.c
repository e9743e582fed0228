// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/engine/reflectors.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/northbound/config.h"
#include "pathd_psid/northbound/nodes.h"

/* The configuration is applied to these. */
static struct {
	struct settings *settings;
	struct policies *policies;
	struct egress *egress;
	struct engine *engine;
} target;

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

void config_start(struct settings *settings, struct policies *policies, struct egress *egress,
		  struct engine *engine)
{
	target = (typeof(target)){ settings, policies, egress, engine };
	*settings = (struct settings){
		.block_low = yang_get_default_uint32(XPATH_PATH_SEGMENT "/local-block/start-label"),
		.block_high = yang_get_default_uint32(XPATH_PATH_SEGMENT "/local-block/end-label"),
		.max_sid_depth = yang_get_default_uint8(XPATH_PATH_SEGMENT "/max-sid-depth"),
		/* Until the configuration is read, the hold time is that of the pathd before. */
		.hold_seconds = tables_hold_time(),
		.responder.rate = yang_get_default_uint32(XPATH_RESPONDER "/rate-limit"),
	};
	engine_configure_responder(engine, &settings->responder);
}

/* A candidate path's discriminator defaults to its preference. */
static const char *get_candidate_argument(const void *entry, const char *name)
{
	const char *value = child_value(entry, name);

	return !value && strmatch(name, "discriminator") ? child_value(entry, "preference") : value;
}

static void read_candidate(const struct lyd_node *entry, struct candidate_line *candidate)
{
	candidate->preference = child_number(entry, "preference", 0);
	candidate->label = child_number(entry, "label", MPLS_LABEL_NONE);
	path_identity_read(&(struct arguments){ get_candidate_argument, entry },
			   &candidate->identity);
}

static enum probe_method_id method_of(const struct lyd_node *monitor)
{
	const char *name = child_value(monitor, "method");

	for (enum probe_method_id method = METHOD_LSP_PING; name && method <= METHOD_LOOPBACK;
	     method++)
		if (strmatch(name, probe_method_name(method)))
			return method;
	return METHOD_PSID_PING;
}

/* The model's pattern lets only labels through that label_list_parse() takes. */
static void read_return_line(const struct lyd_node *entry, struct return_line *line)
{
	line->preference = child_number(entry, "preference", 0);
	label_list_parse(child_value(entry, "labels"), &line->labels);
}

/* The model gives a percentage four decimals, so libyang's own number is in millionths. */
static struct quality_limits read_limits(const struct lyd_node *measure)
{
	const struct lyd_node_term *max_loss = (const void *)yang_dnode_get(measure, "max-loss");

	return (struct quality_limits){ max_loss, max_loss ? max_loss->value.dec64 : 0,
					child_number(measure, "max-delay", 0) };
}

static void read_lines(const struct lyd_node *node, struct policy_lines *lines)
{
	const struct lyd_node *child;

	lines->label = child_number(node, "label", MPLS_LABEL_NONE);
	lines->has_auto_label = child_value(node, "auto-label");
	lines->ignores_defaults = child_value(node, "ignore-defaults");
	LY_LIST_FOR (lyd_child(node), child) {
		if (strmatch(child->schema->name, "candidate-path")) {
			read_candidate(child, darr_appendz(lines->candidates));
		} else if (strmatch(child->schema->name, "return-labels")) {
			read_return_line(child, darr_append(lines->returns));
		} else if (strmatch(child->schema->name, "drain")) {
			*darr_append(lines->drained) = yang_dnode_get_uint32(child, NULL);
		} else if (strmatch(child->schema->name, "monitor")) {
			lines->monitor = (struct monitor_options){
				.interval_msec = yang_dnode_get_uint32(child, "interval"),
				.multiplier = yang_dnode_get_uint8(child, "multiplier"),
				.size = child_number(child, "size", 0),
				.method = method_of(child),
				.traffic_class = yang_dnode_get_uint8(child, "traffic-class"),
				.discriminator = child_number(child, "discriminator", 0),
			};
		} else if (strmatch(child->schema->name, "measure")) {
			lines->measure = (struct measurement_options){
				.interval_msec = yang_dnode_get_uint32(child, "interval"),
				.port = yang_dnode_get_uint16(child, "port"),
				.trusts_counter = yang_dnode_get_bool(child, "trust-counter"),
				.traffic_class = yang_dnode_get_uint8(child, "traffic-class"),
				.period_seconds = child_number(child, "period", 0),
				.limits = read_limits(child),
			};
		} else if (strmatch(child->schema->name, "protect")) {
			lines->protect = (struct failover_options){
				.enabled = true,
				.fallback = yang_dnode_get_bool(child, "fallback"),
				.wait_seconds = yang_dnode_get_uint16(child, "wait-to-restore"),
				.duplicate = yang_dnode_get_bool(child, "duplicate"),
			};
		}
	}
}

/* "entry" is a policy's or a PCE's, and has the key. */
static struct policy_lines *reset_lines(const struct lyd_node *entry, bool of_pce)
{
	struct policy_key key = key_of(entry);

	return policy_reset_lines(target.policies, &key, of_pce);
}

static void forget_lines(const struct lyd_node *entry, bool of_pce)
{
	struct policy_key key = key_of(entry);

	if (policy_find(target.policies, &key))
		policy_reset_lines(target.policies, &key, of_pce);
}

void policy_psid_apply_finish(struct nb_cb_apply_finish_args *args)
{
	read_lines(args->dnode, reset_lines(lyd_parent(args->dnode), false));
}

void policy_deleted(const struct lyd_node *policy)
{
	forget_lines(policy, false);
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
	const struct lyd_node *auto_block = yang_dnode_get(args->dnode, "auto-block");
	bool merges_duplicates = child_value(args->dnode, "merge-duplicates");

	read_lines(yang_dnode_get(args->dnode, "default"),
		   policies_reset_defaults(target.policies));
	target.settings->auto_low = child_number(auto_block, "start-label", 0);
	target.settings->auto_high = child_number(auto_block, "end-label", 0);
	target.settings->headend_ipv4 = read_headend(args->dnode, "headend-ipv4");
	target.settings->headend_ipv6 = read_headend(args->dnode, "headend-ipv6");
	target.settings->block_low = yang_dnode_get_uint32(args->dnode, "local-block/start-label");
	target.settings->block_high = yang_dnode_get_uint32(args->dnode, "local-block/end-label");
	target.settings->max_sid_depth = yang_dnode_get_uint8(args->dnode, "max-sid-depth");
	target.settings->hold_seconds = yang_dnode_get_uint32(args->dnode, "hold-time");
	if (merges_duplicates != target.settings->responder.merges_duplicates) {
		target.settings->responder.merges_duplicates = merges_duplicates;
		engine_configure_responder(target.engine, &target.settings->responder);
	}
}

int entry_create(struct nb_cb_create_args *args)
{
	return NB_OK;
}

void pce_policy_apply_finish(struct nb_cb_apply_finish_args *args)
{
	read_lines(args->dnode, reset_lines(args->dnode, true));
}

int pce_policy_destroy(struct nb_cb_destroy_args *args)
{
	if (args->event == NB_EV_APPLY)
		forget_lines(args->dnode, true);
	return NB_OK;
}

/*
 * Rebuilds all of the label's bindings. Two list entries can name the same path, for example with
 * the originators 0.0.0.0 and ::, so removing one entry must not remove a binding that the other
 * still needs. The model has the short form first, so the long form's reverse colour prevails.
 */
void local_label_apply_finish(struct nb_cb_apply_finish_args *args)
{
	struct binding_line *lines = NULL;
	const struct lyd_node *entry;

	LY_LIST_FOR (lyd_child_no_keys(args->dnode), entry) {
		struct arguments arguments = arguments_of_node(entry);
		struct binding_line *line = darr_append(lines);

		path_identity_read(&arguments, &line->path);
		line->reverse_color = child_number(entry, "reverse-color", line->path.color);
	}
	egress_bind_label(target.egress, child_number(args->dnode, "label", 0), lines);
}

int local_label_destroy(struct nb_cb_destroy_args *args)
{
	if (args->event == NB_EV_APPLY)
		egress_remove_label(target.egress, child_number(args->dnode, "label", 0));
	return NB_OK;
}

void responder_apply_finish(struct nb_cb_apply_finish_args *args)
{
	struct responder_settings *responder = &target.settings->responder;
	const struct lyd_node *child;

	responder->shutdown = yang_dnode_get_bool(args->dnode, "shutdown");
	responder->rate = yang_dnode_get_uint32(args->dnode, "rate-limit");
	darr_free(responder->allowed);
	LY_LIST_FOR (lyd_child(args->dnode), child)
		if (strmatch(child->schema->name, "allow"))
			yang_dnode_get_prefix(darr_appendz(responder->allowed), child, NULL);
	engine_configure_responder(target.engine, responder);
}

void stamp_apply_finish(struct nb_cb_apply_finish_args *args)
{
	const struct lyd_node *reflector = yang_dnode_get(args->dnode, "reflector");

	target.settings->reflector_port = reflector ? yang_dnode_get_uint16(reflector, "port") : 0;
}

void sbfd_apply_finish(struct nb_cb_apply_finish_args *args)
{
	const struct lyd_node *reflector = yang_dnode_get(args->dnode, "reflector");

	target.settings->reflects_sbfd = reflector;
	target.settings->sbfd_discriminator = child_number(reflector, "discriminator", 0);
	engine_set_sbfd_discriminator(target.engine, target.settings->sbfd_discriminator);
}
