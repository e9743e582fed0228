// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/northbound.h"

#include "pathd_psid/northbound/notifications.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/view/view.h"

void notify(const char *name, struct json_object *values)
{
	struct list *arguments = yang_data_list_new();
	char xpath[XPATH_MAXLEN], key[JSON_KEY_SIZE];
	const struct lysc_node *leaf;

	snprintf(xpath, sizeof(xpath), "/frr-pathd-psid:%s", name);
	LY_LIST_FOR (lysc_node_child(nb_node_find(xpath)->snode), leaf) {
		const struct nb_node *node = leaf->priv;
		struct json_object *value = json_object_object_get(values,
								   json_key_of(leaf->name, key));

		if (value)
			listnode_add(arguments,
				     yang_data_new(node->xpath, json_object_get_string(value)));
	}
	nb_notification_send(xpath, arguments);
	json_object_free(values);
}

static int on_label_conflict(struct local_label *local)
{
	notify("label-conflict", view_local_label(local));
	return 0;
}

static int on_monitor_changed(const struct monitor *monitor)
{
	struct json_object *json = json_object_new_object();

	view_add_path(json, &monitor->path);
	json_object_string_add(json, "monitor", health_state_name(monitor->health.state));
	view_add_failure(json, monitor);
	notify("monitor-changed", json);
	return 0;
}

void notifications_start(void)
{
	hook_register(psid_label_conflict, on_label_conflict);
	hook_register(psid_monitor_changed, on_monitor_changed);
}
