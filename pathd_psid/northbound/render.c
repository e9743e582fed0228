// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/frr/compat.h"
#include "pathd_psid/northbound/render.h"

/* Unlike lysc_node_child(), this gives an RPC's output and not its input. */
#define for_each_child(parent, child)              \
	for (const struct lysc_node *child = NULL; \
	     (child = lys_getnext(child, parent, NULL, LYS_GETNEXT_OUTPUT));)

static void check_children(const struct lysc_node *parent, const struct view_field *fields)
{
	for_each_child (parent, child) {
		const struct view_field *field = view_field_find(fields, child->name,
								 &(const void *){ NULL });
		bool has_children = CHECK_FLAG(child->nodetype, LYS_CONTAINER | LYS_LIST);
		bool repeats = CHECK_FLAG(child->nodetype, LYS_LEAFLIST | LYS_LIST);

		assertf(field && (field->type == VIEW_OBJECT) == has_children &&
				(field->shape != VIEW_ONE) == repeats,
			"no view has a field that fits %s in %s", child->name, parent->name);
		if (has_children)
			check_children(child, field->members);
	}
}

void render_check(const char *xpath, const struct view_field *fields)
{
	check_children(nb_node_find(xpath)->snode, fields);
}

LY_ERR render_leaf(const struct lysc_node *leaf, const struct view_field *fields, const void *view,
		   struct lyd_node *parent)
{
	const struct view_field *field = view_field_find(fields, leaf->name, &view);
	uint32_t options = CHECK_FLAG(leaf->flags, LYS_IS_OUTPUT) ? LYD_NEW_VAL_OUTPUT : 0;
	size_t count = view ? view_field_count(field, view) : 0;
	LY_ERR error = LY_SUCCESS;
	char buffer[VIEW_TEXT_SIZE];

	for (size_t i = 0; i < count && !error; i++)
		error = lyd_new_term(
			parent, leaf->module, leaf->name,
			view_element_text(field, view_field_element(field, view, i), buffer),
			options, NULL);
	return error;
}

int render_output(struct nb_cb_rpc_args *args, const struct view_field *fields, const void *view)
{
	for_each_child (args->output->schema, leaf)
		if (render_leaf(leaf, fields, view, args->output))
			return NB_ERR_RESOURCE;
	return NB_OK;
}

void render_notification(const char *xpath, const struct view_field *fields, const void *view)
{
	struct list *arguments = yang_data_list_new();
	char buffer[VIEW_TEXT_SIZE];

	for_each_child (nb_node_find(xpath)->snode, leaf) {
		const struct nb_node *node = leaf->priv;
		const void *group = view;
		const struct view_field *field = view_field_find(fields, leaf->name, &group);

		if (group && view_field_is_shown(field, group))
			listnode_add(
				arguments,
				yang_data_new(node->xpath,
					      view_element_text(field,
								view_field_element(field, group, 0),
								buffer)));
	}
	nb_notification_send(xpath, arguments);
}
