// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/darr.h"
#include "lib/printfrr.h"

#include "pathd_psid/view/fields.h"
#include "pathd_psid/wire/labels.h"

static const void *member_of(const struct view_field *field, const void *view)
{
	return (const char *)view + field->offset;
}

static const char *darr_of(const struct view_field *field, const void *view)
{
	const char *darr;

	memcpy(&darr, member_of(field, view), sizeof(darr));
	return darr;
}

static bool has_value(enum view_type type, const void *member)
{
	if (type == VIEW_TEXT)
		return *(const char *const *)member;
	if (type == VIEW_CHARACTERS)
		return *(const char *)member;
	if (type == VIEW_ADDRESS)
		return !IS_IPADDR_NONE((const struct ipaddr *)member);
	return type != VIEW_PREFIX || ((const struct prefix *)member)->family;
}

bool view_field_is_shown(const struct view_field *field, const void *view)
{
	if (field->conditional && !*(const bool *)((const char *)view + field->condition_offset))
		return false;
	return field->shape != VIEW_ONE || has_value(field->type, member_of(field, view));
}

size_t view_field_count(const struct view_field *field, const void *view)
{
	if (!view_field_is_shown(field, view))
		return 0;
	if (field->shape == VIEW_LABEL_LIST)
		return ((const struct label_list *)member_of(field, view))->count;
	if (field->shape == VIEW_ARRAY)
		return field->count;
	return field->shape == VIEW_DARR ? darr_len(darr_of(field, view)) : 1;
}

const void *view_field_element(const struct view_field *field, const void *view, size_t index)
{
	if (field->shape == VIEW_LABEL_LIST)
		return &((const struct label_list *)member_of(field, view))->labels[index];
	if (field->shape == VIEW_DARR)
		return darr_of(field, view) + index * field->size;
	return (const char *)member_of(field, view) + index * field->size;
}

const struct view_field *view_field_find(const struct view_field *fields, const char *name,
					 const void **view)
{
	for (const struct view_field *field = fields; field->name; field++) {
		const struct view_field *found;
		const void *group = NULL;

		if (field->type != VIEW_GROUP) {
			if (strmatch(field->name, name))
				return field;
			continue;
		}

		if (*view && view_field_is_shown(field, *view))
			group = member_of(field, *view);
		found = view_field_find(field->members, name, &group);
		if (found) {
			*view = group;
			return found;
		}
	}
	return NULL;
}

uint64_t view_element_number(const struct view_field *field, const void *element)
{
	switch (field->size) {
	case sizeof(uint8_t):
		return *(const uint8_t *)element;
	case sizeof(uint16_t):
		return *(const uint16_t *)element;
	case sizeof(uint32_t):
		return *(const uint32_t *)element;
	default:
		return *(const uint64_t *)element;
	}
}

const char *view_time_text(time_t time, char buffer[VIEW_TEXT_SIZE])
{
	struct tm utc = {};

	gmtime_r(&time, &utc);
	strftime(buffer, VIEW_TEXT_SIZE, "%Y-%m-%dT%H:%M:%SZ", &utc);
	return buffer;
}

const char *view_element_text(const struct view_field *field, const void *element,
			      char buffer[VIEW_TEXT_SIZE])
{
	switch (field->type) {
	case VIEW_BOOL:
		return *(const bool *)element ? "true" : "false";
	case VIEW_NUMBER:
		snprintf(buffer, VIEW_TEXT_SIZE, "%" PRIu64, view_element_number(field, element));
		return buffer;
	case VIEW_TEXT:
		return *(const char *const *)element;
	case VIEW_CHARACTERS:
		return element;
	case VIEW_ADDRESS:
		snprintfrr(buffer, VIEW_TEXT_SIZE, "%pIA", (const struct ipaddr *)element);
		return buffer;
	case VIEW_PREFIX:
		snprintfrr(buffer, VIEW_TEXT_SIZE, "%pFX", (const struct prefix *)element);
		return buffer;
	case VIEW_TIME:
		return view_time_text(*(const time_t *)element, buffer);
	case VIEW_OBJECT:
	case VIEW_GROUP:
		break;
	}
	abort();
}
