// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Renders a view as JSON. A key is its field's YANG name in camel case, with an "s" added for a
 * list of objects.
 */

#ifndef PSID_CLI_JSON_H
#define PSID_CLI_JSON_H

#include "lib/json.h"

#include "pathd_psid/view/fields.h"

struct json_object *json_of_view(const struct view_field *fields, const void *view);

#endif
