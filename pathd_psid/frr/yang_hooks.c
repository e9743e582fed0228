// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/northbound_cli.h"

#include "pathd/path_nb.h"

#include "pathd_psid/frr/compat.h"
#include "pathd_psid/frr/yang_hooks.h"

#define XPATH_BINDING_SID XPATH_POLICY "/binding-sid"

static int (*pathds_policy_destroy)(struct nb_cb_destroy_args *args);
static int (*pathds_policy_name_modify)(struct nb_cb_modify_args *args);
static void (*on_policy_deleted)(const struct lyd_node *policy);
static struct nb_callbacks pathds_binding_sid;
static struct commit_hooks commit_hooks;

static void set_callbacks(const struct frr_yang_module_info *module)
{
	for (size_t i = 0; module->nodes[i].xpath; i++) {
		struct nb_node *node = nb_node_find(module->nodes[i].xpath);

		assert(node);
		node->cbs = module->nodes[i].cbs;
		if (module->nodes[i].priority)
			node->priority = module->nodes[i].priority;
	}
}

/* pathd does not name every module that libfrr has loaded, so the nodes themselves are copied. */
static int save_node(const struct lysc_node *schema, void *arg)
{
	struct nb_node **saved = arg;

	/* These four have no callbacks, and share the path of their parent. */
	if (schema->priv &&
	    !CHECK_FLAG(schema->nodetype, LYS_CHOICE | LYS_CASE | LYS_INPUT | LYS_OUTPUT))
		*darr_append(*saved) = *(struct nb_node *)schema->priv;
	return YANG_ITER_CONTINUE;
}

/* The leaves of an RPC's output are not found by their path, and have nothing to restore. */
static void restore_node(const struct nb_node *saved)
{
	struct nb_node *node = nb_node_find(saved->xpath);

	if (!node)
		return;
	node->cbs = saved->cbs;
	node->dep_cbs = saved->dep_cbs;
	node->priority = saved->priority;
	node->flags = saved->flags;
}

/*
 * Marks the nodes that have no callbacks, since libfrr would otherwise call a NULL pointer. Those
 * are our leaves, which their parents read, and all of frr-vrf, which pathd does not implement.
 * Our configuration has no state under it, so a walk of the state must not enter it.
 */
static int skip_if_unimplemented(const struct lysc_node *schema, void *our_name)
{
	struct nb_node *node = schema->priv;
	const struct nb_callbacks *cbs = node ? &node->cbs : NULL;

	if (!cbs)
		return YANG_ITER_CONTINUE;
	if (CHECK_FLAG(schema->flags, LYS_CONFIG_W) && !cbs->create && !cbs->modify &&
	    !cbs->destroy && !cbs->apply_finish && !cbs->pre_validate)
		SET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
	if (strmatch(schema->module->name, "frr-vrf") ||
	    (strmatch(schema->module->name, our_name) && CHECK_FLAG(schema->flags, LYS_CONFIG_W)))
		SET_FLAG(node->flags, F_NB_NODE_CONFIG_ONLY);
	return YANG_ITER_CONTINUE;
}

/* pathd aborts when it validates the name of a policy that the same commit creates. */
static int modify_policy_name(struct nb_cb_modify_args *args)
{
	if (args->event == NB_EV_VALIDATE && !nb_running_get_entry(args->dnode, NULL, false))
		return NB_OK;
	return pathds_policy_name_modify(args);
}

static void guard_policy_name(void)
{
	struct nb_node *node = nb_node_find(XPATH_POLICY "/name");

	pathds_policy_name_modify = node->cbs.modify;
	node->cbs.modify = modify_policy_name;
}

/*
 * Our model augments pathd's, which makes libyang compile every module again. All that points into
 * the compiled modules must therefore be freed before, and made again after.
 */
void yang_hooks_load(const struct frr_yang_module_info *ours)
{
	struct nb_node *saved = NULL, *node;

	yang_snodes_iterate(NULL, save_node, 0, &saved);
	nb_config_free(vty_shared_candidate_config);
	nb_config_free(running_config);
	nb_nodes_delete();

	yang_module_set_info(yang_module_load(ours->name, NULL), ours);

	nb_nodes_create();
	darr_foreach_p (saved, node)
		restore_node(node);
	darr_free(saved);
	set_callbacks(ours);
	guard_policy_name();
	yang_snodes_iterate(NULL, skip_if_unimplemented, 0, (void *)ours->name);

	running_config = nb_config_new(NULL);
	vty_shared_candidate_config = nb_config_new(NULL);
}

static int destroy_policy(struct nb_cb_destroy_args *args)
{
	if (args->event == NB_EV_APPLY)
		on_policy_deleted(args->dnode);
	return pathds_policy_destroy(args);
}

void yang_hooks_watch_policies(void (*deleted)(const struct lyd_node *policy))
{
	struct nb_node *node = nb_node_find(XPATH_POLICY);

	on_policy_deleted = deleted;
	pathds_policy_destroy = node->cbs.destroy;
	node->cbs.destroy = destroy_policy;
}

static void finish_commit(struct nb_cb_apply_finish_args *args)
{
	commit_hooks.finish(commit_hooks.arg);
}

static int modify_binding_sid(struct nb_cb_modify_args *args)
{
	if (args->event == NB_EV_APPLY)
		commit_hooks.before_binding_sid(commit_hooks.arg);
	return pathds_binding_sid.modify(args);
}

static int destroy_binding_sid(struct nb_cb_destroy_args *args)
{
	if (args->event == NB_EV_APPLY)
		commit_hooks.before_binding_sid(commit_hooks.arg);
	return pathds_binding_sid.destroy(args);
}

void yang_hooks_take_commits(const struct commit_hooks *hooks)
{
	struct nb_callbacks *binding_sid = &nb_node_find(XPATH_BINDING_SID)->cbs;

	commit_hooks = *hooks;
	pathds_binding_sid = *binding_sid;
	binding_sid->modify = modify_binding_sid;
	binding_sid->destroy = destroy_binding_sid;
	nb_node_find(XPATH_PATHD)->cbs.apply_finish = finish_commit;
}

static int skip_if_ours(const struct lysc_node *schema, void *name)
{
	struct nb_node *node = schema->priv;

	if (node && strmatch(schema->module->name, name))
		SET_FLAG(node->flags, F_NB_NODE_IGNORE_CFG_CBS);
	return YANG_ITER_CONTINUE;
}

void yang_hooks_retire(const struct frr_yang_module_info *ours)
{
	yang_snodes_iterate(NULL, skip_if_ours, 0, (void *)ours->name);
	nb_node_find(XPATH_POLICY)->cbs.destroy = pathds_policy_destroy;
	nb_node_find(XPATH_BINDING_SID)->cbs = pathds_binding_sid;
	nb_node_find(XPATH_PATHD)->cbs.apply_finish = pathd_apply_finish;
}
