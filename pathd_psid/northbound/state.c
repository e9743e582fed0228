// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A list entry is the JSON object of its view. No list has a lookup_next, so libfrr never yields
 * during a walk, and the walk sees one moment's state whatever is deleted meanwhile.
 */

#include <zebra.h>

#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/northbound/state.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/runs/history.h"
#include "pathd_psid/view/view.h"

/* The view that is being walked. It lives until its list ends, or the next walk starts. */
static struct json_object *walked;

static struct json_object *hold(struct json_object *view)
{
	json_object_free(walked);
	walked = view;
	return view;
}

static uint32_t number_in(const void *entry, const char *key)
{
	return entry ? json_object_get_int64(json_object_object_get(entry, key)) : 0;
}

static uint32_t wanted_key(const struct nb_cb_lookup_entry_args *args)
{
	return strtoul(args->keys->key[0], NULL, 10);
}

/* Links each element to the next, as libfrr hands back an element and not its index. */
static const void *first_of(struct json_object *array)
{
	for (size_t i = 1; array && i < json_object_array_length(array); i++)
		json_object_set_userdata(json_object_array_get_idx(array, i - 1),
					 json_object_array_get_idx(array, i), NULL);
	return array ? json_object_array_get_idx(array, 0) : NULL;
}

static const void *after(const void *entry)
{
	return json_object_get_userdata((struct json_object *)entry);
}

static const void *find_in(struct json_object *array, const char *key, uint32_t wanted)
{
	const void *entry = first_of(array);

	while (entry && number_in(entry, key) != wanted)
		entry = after(entry);
	return entry;
}

/* libfrr does not tell a list's callbacks which list they serve, so each list has its own. */
#define DEFINE_NESTED_LIST(name)                                                         \
	static const void *name##_get_next(struct nb_cb_get_next_args *args)             \
	{                                                                                \
		if (args->list_entry)                                                    \
			return after(args->list_entry);                                  \
		return first_of(json_object_object_get(args->parent_list_entry, #name)); \
	}                                                                                \
	MACRO_REQUIRE_SEMICOLON()

#define DEFINE_LIST_KEY(name)                                                  \
	static int name##_get_keys(struct nb_cb_get_keys_args *args)           \
	{                                                                      \
		args->keys->num = 1;                                           \
		snprintf(args->keys->key[0], sizeof(args->keys->key[0]), "%u", \
			 number_in(args->list_entry, #name));                  \
		return NB_OK;                                                  \
	}                                                                      \
	MACRO_REQUIRE_SEMICOLON()

DEFINE_NESTED_LIST(bindings);
DEFINE_NESTED_LIST(paths);
DEFINE_NESTED_LIST(probes);
DEFINE_NESTED_LIST(hops);
DEFINE_NESTED_LIST(downstreams);

DEFINE_LIST_KEY(label);
DEFINE_LIST_KEY(code);
DEFINE_LIST_KEY(id);
DEFINE_LIST_KEY(sequence);
DEFINE_LIST_KEY(hop);

static const void *path_get_next(struct nb_cb_get_next_args *args)
{
	const void *next = args->list_entry ? after(args->list_entry)
					    : first_of(hold(view_paths()));

	return next ?: hold(NULL);
}

static const void *hold_local_label(struct local_label *local)
{
	return hold(local ? view_local_label(local) : NULL);
}

static const void *local_label_get_next(struct nb_cb_get_next_args *args)
{
	return hold_local_label(
		bindings_after(psid.bindings, number_in(args->list_entry, "label")));
}

static const void *local_label_lookup(struct nb_cb_lookup_entry_args *args)
{
	return hold_local_label(bindings_find(psid.bindings, wanted_key(args)));
}

static struct json_object *hold_return_codes(void)
{
	return json_object_object_get(hold(view_lsp_ping()), "returnCodes");
}

static const void *return_code_get_next(struct nb_cb_get_next_args *args)
{
	return args->list_entry ? after(args->list_entry) : first_of(hold_return_codes());
}

static const void *return_code_lookup(struct nb_cb_lookup_entry_args *args)
{
	return find_in(hold_return_codes(), "code", wanted_key(args));
}

static const void *hold_run(const struct history_entry *entry)
{
	if (hold(entry ? view_run(entry->run) : NULL)) {
		history_add_summary(walked, entry);
		view_add_time(walked, "started", entry->started);
	}
	return walked;
}

static const void *run_get_next(struct nb_cb_get_next_args *args)
{
	return hold_run(history_after(number_in(args->list_entry, "id")));
}

static const void *run_lookup(struct nb_cb_lookup_entry_args *args)
{
	return hold_run(history_find(wanted_key(args)));
}

static const void *probe_lookup(struct nb_cb_lookup_entry_args *args)
{
	return find_in(json_object_object_get(args->parent_list_entry, "probes"), "sequence",
		       wanted_key(args));
}

static const void *hop_lookup(struct nb_cb_lookup_entry_args *args)
{
	return find_in(json_object_object_get(args->parent_list_entry, "hops"), "hop",
		       wanted_key(args));
}

/* libfrr calls this for a position, as in path[1], but does not pass the position on. */
static const void *keyless_lookup(struct nb_cb_lookup_entry_args *args)
{
	return NULL;
}

/* A node's value in the object of its list entry, or of "lsp-ping". */
static struct json_object *value_of(const struct lysc_node *node, const struct json_object *entry)
{
	const struct lysc_node *parent = node->parent;
	char key[JSON_KEY_SIZE];

	/* The model nests containers one deep. */
	if (parent->nodetype == LYS_CONTAINER && !strmatch(parent->name, "lsp-ping"))
		entry = json_object_object_get(entry, json_key_of(parent->name, key));
	return entry ? json_object_object_get(entry, json_key_of(node->name, key)) : NULL;
}

static LY_ERR add_value(const struct lysc_node *leaf, struct json_object *value,
			struct lyd_node *parent)
{
	return lyd_new_term(parent, leaf->module, leaf->name, json_object_get_string(value), 0,
			    NULL);
}

static enum nb_error leaf_get(const struct nb_node *node, const void *entry,
			      struct lyd_node *parent)
{
	struct json_object *lsp_ping = entry ? NULL : view_lsp_ping();
	struct json_object *value = value_of(node->snode, entry ?: lsp_ping);
	LY_ERR error = LY_SUCCESS;

	if (json_object_is_type(value, json_type_array))
		for (size_t i = 0; i < json_object_array_length(value) && !error; i++)
			error = add_value(node->snode, json_object_array_get_idx(value, i), parent);
	else if (value)
		error = add_value(node->snode, value, parent);

	json_object_free(lsp_ping);
	return error ? NB_ERR_RESOURCE : NB_OK;
}

static int set_leaf_callback(const struct lysc_node *schema, void *arg)
{
	struct nb_node *node = schema->priv;

	if (CHECK_FLAG(schema->nodetype, LYS_LEAF | LYS_LEAFLIST))
		node->cbs.get = leaf_get;
	return YANG_ITER_CONTINUE;
}

void state_start(void)
{
	static const struct {
		const char *xpath;
		const void *(*get_next)(struct nb_cb_get_next_args *args);
		int (*get_keys)(struct nb_cb_get_keys_args *args);
		const void *(*lookup)(struct nb_cb_lookup_entry_args *args);
	} lists[] = {
		{ XPATH_STATE "/paths/path", path_get_next },
		{ XPATH_STATE "/local-labels/local-label", local_label_get_next, label_get_keys,
		  local_label_lookup },
		{ XPATH_STATE "/local-labels/local-label/binding", bindings_get_next },
		{ XPATH_STATE "/lsp-ping/return-code", return_code_get_next, code_get_keys,
		  return_code_lookup },
		{ XPATH_STATE "/runs/run", run_get_next, id_get_keys, run_lookup },
		{ XPATH_STATE "/runs/run/path", paths_get_next },
		{ XPATH_STATE "/runs/run/path/probe", probes_get_next, sequence_get_keys,
		  probe_lookup },
		{ XPATH_STATE "/runs/run/path/hop", hops_get_next, hop_get_keys, hop_lookup },
		{ XPATH_STATE "/runs/run/path/hop/downstream", downstreams_get_next },
	};

	for (size_t i = 0; i < array_size(lists); i++) {
		struct nb_callbacks *callbacks = &nb_node_find(lists[i].xpath)->cbs;

		callbacks->get_next = lists[i].get_next;
		callbacks->get_keys = lists[i].get_keys;
		callbacks->lookup_entry = lists[i].lookup ?: keyless_lookup;
	}
	yang_snodes_iterate_subtree(nb_node_find(XPATH_STATE)->snode, NULL, set_leaf_callback, 0,
				    NULL);
}

void state_stop(void)
{
	hold(NULL);
}
