// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/northbound_cli.h"

#include "pathd_psid/cli/config_edit.h"
#include "pathd_psid/wire/labels.h"

void set_leaf(struct vty *vty, const char *xpath, const char *value)
{
	nb_cli_enqueue_change(vty, xpath, value ? NB_OP_MODIFY : NB_OP_DESTROY, value);
}

bool has_values(const struct lyd_node *node, const struct command_line *line)
{
	const struct lysc_node *schema = node->schema;
	char text[LABEL_LIST_TEXT_SIZE];
	struct label_list labels;
	const char *value;

	if (schema->nodetype == LYS_LEAF) {
		value = line_argument(line, schema->name);
		/* A keyword that stands alone sets the leaf of its name. */
		if (value && strmatch(value, schema->name))
			value = "true";
		/* A list of labels is a string in the model, so libyang tells 016001 from 16001. */
		if (value && strmatch(schema->name, "labels") && label_list_parse(value, &labels))
			value = label_list_format(&labels, text);
		return !value ||
		       !lyd_value_compare((const struct lyd_node_term *)node, value, strlen(value));
	}

	LY_LIST_FOR (lysc_node_child(node->schema), schema) {
		struct lyd_node *leaf;

		if (lysc_is_key(schema) || !line_argument(line, schema->name))
			continue;
		if (lyd_find_sibling_val(lyd_child(node), schema, NULL, 0, &leaf) ||
		    !has_values(leaf, line))
			return false;
	}
	return true;
}

bool is_configured(struct vty *vty, const char *xpath, const struct command_line *line)
{
	const struct lyd_node *node = yang_dnode_get(vty->candidate_config->dnode, xpath);

	return node && has_values(node, line);
}

int remove_nothing(struct vty *vty)
{
	vty_out(vty, "%% nothing is removed: \"show running-config\" has no such line\n");
	return CMD_WARNING;
}

int remove_node(struct vty *vty, const char *xpath, const struct command_line *line)
{
	if (!is_configured(vty, xpath, line))
		return remove_nothing(vty);
	nb_cli_enqueue_change(vty, xpath, NB_OP_DESTROY, NULL);
	return nb_cli_apply_changes(vty, NULL);
}
