// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A list entry, as libfrr hands it around, is a pointer into a view. No list has a lookup_next
 * callback, so libfrr never yields during a walk, and a view need only last until the event loop's
 * next turn.
 */

#include <zebra.h>

#include "lib/darr.h"

#include "pathd_psid/northbound/nodes.h"
#include "pathd_psid/northbound/render.h"
#include "pathd_psid/northbound/state.h"
#include "pathd_psid/view/forwarding_view.h"
#include "pathd_psid/view/history_view.h"
#include "pathd_psid/view/label_view.h"
#include "pathd_psid/view/lsp_ping_view.h"
#include "pathd_psid/view/reflector_view.h"
#include "pathd_psid/view/run_view.h"

#define XPATH_PATH	      XPATH_STATE "/paths/path"
#define XPATH_INCIDENT	      XPATH_STATE "/history/incident"
#define XPATH_PERIOD	      XPATH_STATE "/history/period"
#define XPATH_LOCAL_LABEL     XPATH_STATE "/local-labels/local-label"
#define XPATH_AUTO_BLOCK      XPATH_STATE "/local-labels/auto-block"
#define XPATH_FORWARDING      XPATH_STATE "/forwarding"
#define XPATH_LSP_PING	      XPATH_STATE "/lsp-ping"
#define XPATH_STAMP_REFLECTOR XPATH_STATE "/stamp-reflector"
#define XPATH_SBFD_REFLECTOR  XPATH_STATE "/sbfd-reflector"
#define XPATH_RUN	      XPATH_STATE "/runs/run"

/* The nodes that have a view of their own. Every leaf of the state is under one of them. */
struct root {
	const char *xpath;
	const struct view_field *fields;
	/* libfrr passes no entry for a root that is no list. This returns its view. */
	const void *(*hold)(void);
	const struct lysc_node *schema;
};

static struct {
	struct event_loop *loop;
	const struct view_sources *sources;
	const struct history *history;
	struct root roots[10];
} origin;

/* These are the views of the walk that is under way. */
static struct {
	struct paths_view paths;
	struct history_view history;
	struct labels_view labels;
	struct auto_block_view auto_block;
	bool has_forwarding;
	struct forwarding_view forwarding;
	bool has_lsp_ping;
	struct lsp_ping_view lsp_ping;
	/* The state of each is NULL while it has no view. */
	struct reflector_view reflectors[REFLECTOR_PROTOCOLS];
	/* The runs are viewed one at a time, as each may have thousands of results. */
	struct kept_run_view run;
	struct event *t_release;
} cache;

void state_stop(void)
{
	event_cancel(&cache.t_release);
	paths_view_free(&cache.paths);
	history_view_free(&cache.history);
	labels_view_free(&cache.labels);
	cache.auto_block.exists = false;
	forwarding_view_free(&cache.forwarding);
	cache.has_forwarding = false;
	lsp_ping_view_free(&cache.lsp_ping);
	cache.has_lsp_ping = false;
	memset(cache.reflectors, 0, sizeof(cache.reflectors));
	run_view_free(&cache.run.run);
}

static void on_walk_ended(struct event *event)
{
	state_stop();
}

static void release_after_walk(void)
{
	event_add_event(origin.loop, on_walk_ended, NULL, 0, &cache.t_release);
}

static void cache_paths(void)
{
	paths_view_free(&cache.paths);
	cache.paths = view_paths(origin.sources, &(struct path_filter){});
	release_after_walk();
}

static void cache_history(void)
{
	history_view_free(&cache.history);
	cache.history = view_history(origin.sources, &(struct path_filter){});
	release_after_walk();
}

static void cache_labels(mpls_label_t only)
{
	labels_view_free(&cache.labels);
	cache.labels = view_labels(origin.sources, only);
	release_after_walk();
}

/* libfrr asks for each leaf by itself. They share one view, so that the counters agree. */
static const void *cache_lsp_ping(void)
{
	if (!cache.has_lsp_ping)
		cache.lsp_ping = view_lsp_ping(origin.sources);
	cache.has_lsp_ping = true;
	release_after_walk();
	return &cache.lsp_ping;
}

static const void *cache_reflector(enum reflector_protocol protocol)
{
	if (!cache.reflectors[protocol].state)
		cache.reflectors[protocol] = view_reflector(origin.sources, protocol);
	release_after_walk();
	return &cache.reflectors[protocol];
}

static const void *cache_stamp_reflector(void)
{
	return cache_reflector(REFLECTOR_STAMP);
}

static const void *cache_sbfd_reflector(void)
{
	return cache_reflector(REFLECTOR_SBFD);
}

static const void *cache_auto_block(void)
{
	if (!cache.auto_block.exists)
		cache.auto_block = view_auto_block(origin.sources);
	release_after_walk();
	return &cache.auto_block;
}

static const void *cache_forwarding(void)
{
	if (!cache.has_forwarding)
		cache.forwarding = view_forwarding(origin.sources);
	cache.has_forwarding = true;
	release_after_walk();
	return &cache.forwarding;
}

static const struct kept_run_view *cache_run(const struct history_entry *entry)
{
	run_view_free(&cache.run.run);
	if (!entry)
		return NULL;
	cache.run = view_kept_run(entry);
	release_after_walk();
	return &cache.run;
}

static const void *next_element(const void *first, const void *end, size_t size,
				const void *previous)
{
	const void *next = previous ? (const char *)previous + size : first;

	return next == end ? NULL : next;
}

/*
 * Returns the element of a darr after the one that libfrr has, or else the first; NULL at the end.
 */
#define NEXT_IN(darr, args) next_element(darr, darr_end(darr), sizeof(*(darr)), (args)->list_entry)

static int give_key(struct nb_cb_get_keys_args *args, uint32_t key)
{
	args->keys->num = 1;
	snprintf(args->keys->key[0], sizeof(args->keys->key[0]), "%u", key);
	return NB_OK;
}

static uint32_t wanted_key(const struct nb_cb_lookup_entry_args *args)
{
	return strtoul(args->keys->key[0], NULL, 10);
}

static const void *path_get_next(struct nb_cb_get_next_args *args)
{
	if (!args->list_entry)
		cache_paths();
	return NEXT_IN(cache.paths.paths, args);
}

static const void *incident_get_next(struct nb_cb_get_next_args *args)
{
	if (!args->list_entry)
		cache_history();
	return NEXT_IN(cache.history.incidents, args);
}

static const void *period_get_next(struct nb_cb_get_next_args *args)
{
	if (!args->list_entry)
		cache_history();
	return NEXT_IN(cache.history.periods, args);
}

static const void *label_get_next(struct nb_cb_get_next_args *args)
{
	if (!args->list_entry)
		cache_labels(MPLS_LABEL_NONE);
	return NEXT_IN(cache.labels.labels, args);
}

static int label_get_keys(struct nb_cb_get_keys_args *args)
{
	return give_key(args, ((const struct label_view *)args->list_entry)->label);
}

static const void *label_lookup(struct nb_cb_lookup_entry_args *args)
{
	cache_labels(wanted_key(args));
	return cache.labels.labels;
}

static const void *binding_get_next(struct nb_cb_get_next_args *args)
{
	const struct label_view *label = args->parent_list_entry;

	return NEXT_IN(label->bindings, args);
}

static const void *link_get_next(struct nb_cb_get_next_args *args)
{
	const struct forwarding_view *forwarding = cache_forwarding();

	return NEXT_IN(forwarding->links, args);
}

static const void *return_code_get_next(struct nb_cb_get_next_args *args)
{
	const struct lsp_ping_view *lsp_ping = cache_lsp_ping();

	return NEXT_IN(lsp_ping->return_codes, args);
}

static int return_code_get_keys(struct nb_cb_get_keys_args *args)
{
	return give_key(args, ((const struct return_code_view *)args->list_entry)->code);
}

static const void *return_code_lookup(struct nb_cb_lookup_entry_args *args)
{
	const struct lsp_ping_view *lsp_ping = cache_lsp_ping();
	const struct return_code_view *entry;

	darr_foreach_p (lsp_ping->return_codes, entry)
		if (entry->code == wanted_key(args))
			return entry;
	return NULL;
}

static const void *run_get_next(struct nb_cb_get_next_args *args)
{
	const struct kept_run_view *previous = args->list_entry;

	return cache_run(history_after(origin.history, previous ? previous->summary.id : 0));
}

static int run_get_keys(struct nb_cb_get_keys_args *args)
{
	return give_key(args, ((const struct kept_run_view *)args->list_entry)->summary.id);
}

static const void *run_lookup(struct nb_cb_lookup_entry_args *args)
{
	return cache_run(history_find(origin.history, wanted_key(args)));
}

static const void *run_path_get_next(struct nb_cb_get_next_args *args)
{
	const struct kept_run_view *kept = args->parent_list_entry;

	return NEXT_IN(kept->run.paths, args);
}

static const void *probe_get_next(struct nb_cb_get_next_args *args)
{
	const struct run_path_view *path = args->parent_list_entry;

	return path->is_ping ? NEXT_IN(path->results, args) : NULL;
}

static const void *hop_get_next(struct nb_cb_get_next_args *args)
{
	const struct run_path_view *path = args->parent_list_entry;

	return path->is_trace ? NEXT_IN(path->results, args) : NULL;
}

static int result_get_keys(struct nb_cb_get_keys_args *args)
{
	return give_key(args, ((const struct result_view *)args->list_entry)->sequence);
}

static const void *find_result(const struct nb_cb_lookup_entry_args *args, bool as_hop)
{
	const struct run_path_view *path = args->parent_list_entry;
	const struct result_view *result;

	darr_foreach_p (path->results, result)
		if (result->sequence == wanted_key(args) && path->is_trace == as_hop)
			return result;
	return NULL;
}

static const void *probe_lookup(struct nb_cb_lookup_entry_args *args)
{
	return find_result(args, false);
}

static const void *hop_lookup(struct nb_cb_lookup_entry_args *args)
{
	return find_result(args, true);
}

static const void *downstream_get_next(struct nb_cb_get_next_args *args)
{
	const struct result_view *hop = args->parent_list_entry;

	return NEXT_IN(hop->downstreams, args);
}

static const void *branch_get_next(struct nb_cb_get_next_args *args)
{
	const struct run_path_view *path = args->parent_list_entry;

	return NEXT_IN(path->branches, args);
}

static const void *branch_hop_get_next(struct nb_cb_get_next_args *args)
{
	const struct branch_view *branch = args->parent_list_entry;

	return NEXT_IN(branch->hops, args);
}

/*
 * For a position in a list without keys, as in path[1], libfrr calls this but omits the position.
 */
static const void *keyless_lookup(struct nb_cb_lookup_entry_args *args)
{
	return NULL;
}

/*
 * Returns the fields of a list or a container. "view" points to the entry of the nearest list, and
 * is moved down through the containers to this one, or to NULL if one of them is left out.
 */
static const struct view_field *descend_to(const struct lysc_node *node, const void **view)
{
	const struct view_field *field, *outer;
	const void *no_view = NULL;

	for (size_t i = 0; i < array_size(origin.roots); i++)
		if (origin.roots[i].schema == node)
			return origin.roots[i].fields;

	if (node->nodetype == LYS_LIST)
		view = &no_view;
	outer = descend_to(node->parent, view);
	field = view_field_find(outer, node->name, view);
	if (*view)
		*view = view_field_is_shown(field, *view) ? view_field_element(field, *view, 0)
							  : NULL;
	return field->members;
}

static const void *view_of_root_above(const struct lysc_node *node)
{
	for (size_t i = 0; i < array_size(origin.roots); i++)
		if (origin.roots[i].schema == node)
			return origin.roots[i].hold();
	return view_of_root_above(node->parent);
}

static enum nb_error leaf_get(const struct nb_node *node, const void *entry,
			      struct lyd_node *parent)
{
	const void *view = entry ?: view_of_root_above(node->snode);
	const struct view_field *fields = descend_to(node->snode->parent, &view);

	return render_leaf(node->snode, fields, view, parent) ? NB_ERR_RESOURCE : NB_OK;
}

static int set_leaf_callback(const struct lysc_node *schema, void *arg)
{
	struct nb_node *node = schema->priv;

	if (CHECK_FLAG(schema->nodetype, LYS_LEAF | LYS_LEAFLIST))
		node->cbs.get = leaf_get;
	return YANG_ITER_CONTINUE;
}

static void set_list_callbacks(void)
{
	static const struct {
		const char *xpath;
		const void *(*get_next)(struct nb_cb_get_next_args *args);
		int (*get_keys)(struct nb_cb_get_keys_args *args);
		const void *(*lookup)(struct nb_cb_lookup_entry_args *args);
	} lists[] = {
		{ XPATH_PATH, path_get_next },
		{ XPATH_INCIDENT, incident_get_next },
		{ XPATH_PERIOD, period_get_next },
		{ XPATH_LOCAL_LABEL, label_get_next, label_get_keys, label_lookup },
		{ XPATH_LOCAL_LABEL "/binding", binding_get_next },
		{ XPATH_FORWARDING "/link", link_get_next },
		{ XPATH_LSP_PING "/return-code", return_code_get_next, return_code_get_keys,
		  return_code_lookup },
		{ XPATH_RUN, run_get_next, run_get_keys, run_lookup },
		{ XPATH_RUN "/path", run_path_get_next },
		{ XPATH_RUN "/path/probe", probe_get_next, result_get_keys, probe_lookup },
		{ XPATH_RUN "/path/hop", hop_get_next, result_get_keys, hop_lookup },
		{ XPATH_RUN "/path/hop/downstream", downstream_get_next },
		{ XPATH_RUN "/path/branch", branch_get_next },
		{ XPATH_RUN "/path/branch/hop", branch_hop_get_next },
	};

	for (size_t i = 0; i < array_size(lists); i++) {
		struct nb_callbacks *callbacks = &nb_node_find(lists[i].xpath)->cbs;

		callbacks->get_next = lists[i].get_next;
		callbacks->get_keys = lists[i].get_keys;
		callbacks->lookup_entry = lists[i].lookup ?: keyless_lookup;
	}
}

void state_start(struct event_loop *loop, const struct view_sources *sources,
		 const struct history *history)
{
	origin = (typeof(origin)){
		.loop = loop,
		.sources = sources,
		.history = history,
		.roots = {
			{ XPATH_PATH, path_fields },
			{ XPATH_INCIDENT, incident_fields },
			{ XPATH_PERIOD, path_period_fields },
			{ XPATH_LOCAL_LABEL, label_fields },
			{ XPATH_AUTO_BLOCK, auto_block_fields, cache_auto_block },
			{ XPATH_FORWARDING, forwarding_fields, cache_forwarding },
			{ XPATH_LSP_PING, lsp_ping_fields(), cache_lsp_ping },
			{ XPATH_STAMP_REFLECTOR, stamp_reflector_fields, cache_stamp_reflector },
			{ XPATH_SBFD_REFLECTOR, sbfd_reflector_fields, cache_sbfd_reflector },
			{ XPATH_RUN, kept_run_fields },
		},
	};

	for (size_t i = 0; i < array_size(origin.roots); i++) {
		struct root *root = &origin.roots[i];

		root->schema = nb_node_find(root->xpath)->snode;
		render_check(root->xpath, root->fields);
		yang_snodes_iterate_subtree(root->schema, NULL, set_leaf_callback, 0, NULL);
	}
	set_list_callbacks();
}
