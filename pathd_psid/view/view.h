// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The module's state as JSON. The CLI prints it, and the YANG state is read from it, so the two
 * cannot differ. A key is its YANG node's name in camel case, with an "s" for a list.
 */

#ifndef PSID_VIEW_VIEW_H
#define PSID_VIEW_VIEW_H

#include "lib/json.h"

#include "pathd_psid/paths/monitor.h"
#include "pathd_psid/runs/run.h"

/* An array. */
struct json_object *view_paths(void);
struct json_object *view_local_label(struct local_label *local);
struct json_object *view_lsp_ping(void);
struct json_object *view_run(const struct run *run);

/* The line for the egress, if a reply says that it lacks it; or NULL. */
const char *run_path_egress_line(const struct run_path *path, char *line);

/* Parts of those. */
void view_add_path(struct json_object *json, const struct psid_path *path);
void view_add_identity(struct json_object *json, const struct path_identity *identity);
void view_add_labels(struct json_object *json, const struct label_list *labels);
void view_add_figures(struct json_object *json, const struct tally *tally);
void view_add_failure(struct json_object *json, const struct monitor *monitor);
void view_add_time(struct json_object *json, const char *key, time_t time);
void view_add_name(struct json_object *json, const char *key, const char *users_text);

/* These return the new child. */
struct json_object *view_add_object(struct json_object *json, const char *key);
struct json_object *view_add_array(struct json_object *json, const char *key);
struct json_object *view_append_object(struct json_object *array);

#define JSON_KEY_SIZE 32

/* "last-mismatch" gives "lastMismatch". Returns "key". */
const char *json_key_of(const char *yang_name, char key[JSON_KEY_SIZE]);

#endif
