// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/frrstr.h"

#include "pathd_psid/cli/json.h"

#define KEY_SIZE 32

static const char *key_of(const struct view_field *field, char key[KEY_SIZE])
{
	size_t length = 0;

	for (const char *at = field->name; *at && length < KEY_SIZE - sizeof("es"); at++)
		key[length++] = *at == '-' && at[1] ? toupper((unsigned char)*++at) : *at;
	key[length] = '\0';
	if (field->type == VIEW_OBJECT && field->shape != VIEW_ONE)
		strlcat(key, frrstr_endswith(key, "ch") ? "es" : "s", KEY_SIZE);
	return key;
}

static struct json_object *json_of_element(const struct view_field *field, const void *element)
{
	char buffer[VIEW_TEXT_SIZE];

	if (field->type == VIEW_OBJECT)
		return json_of_view(field->members, element);
	if (field->type == VIEW_BOOL)
		return json_object_new_boolean(view_element_number(field, element));
	if (field->type == VIEW_NUMBER)
		return json_object_new_int64(view_element_number(field, element));
	return json_object_new_string(view_element_text(field, element, buffer));
}

static struct json_object *json_of_field(const struct view_field *field, const void *view)
{
	size_t count = view_field_count(field, view);
	struct json_object *array;

	if (field->shape == VIEW_ONE)
		return json_of_element(field, view_field_element(field, view, 0));

	array = json_object_new_array_ext(count ?: 1);
	for (size_t i = 0; i < count; i++)
		json_object_array_add(array,
				      json_of_element(field, view_field_element(field, view, i)));
	return array;
}

static void add_fields(struct json_object *json, const struct view_field *fields, const void *view)
{
	char key[KEY_SIZE];

	for (const struct view_field *field = fields; field->name; field++) {
		if (!view_field_is_shown(field, view)) {
			if (field->null_if_left_out)
				json_object_object_add(json, key_of(field, key), NULL);
		} else if (field->type == VIEW_GROUP) {
			add_fields(json, field->members, view_field_element(field, view, 0));
		} else {
			json_object_object_add(json, key_of(field, key),
					       json_of_field(field, view));
		}
	}
}

struct json_object *json_of_view(const struct view_field *fields, const void *view)
{
	struct json_object *json = json_object_new_object();

	add_fields(json, fields, view);
	return json;
}
