// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A view is a plain structure that holds a copy of some state. Text is written from its members.
 * JSON and YANG are written from a table that lists those members by their YANG names, so the three
 * cannot differ, and a member that is renamed or retyped does not compile until its row agrees.
 */

#ifndef PSID_VIEW_FIELDS_H
#define PSID_VIEW_FIELDS_H

#include "lib/ipaddr.h"
#include "lib/prefix.h"

enum view_type {
	VIEW_BOOL,
	/* An unsigned integer of any size. */
	VIEW_NUMBER,
	/* These four are left out if they are NULL, empty or of no address family. */
	VIEW_TEXT,
	VIEW_CHARACTERS,
	VIEW_ADDRESS,
	VIEW_PREFIX,
	VIEW_TIME,
	/* A structure that is shown as a JSON object, and as a YANG container or list entry. */
	VIEW_OBJECT,
	/* A structure whose members are shown as if they were those of the structure around it. */
	VIEW_GROUP,
};

enum view_shape {
	VIEW_ONE,
	VIEW_DARR,
	VIEW_ARRAY,
	VIEW_LABEL_LIST,
};

/* A table of these ends with VIEW_END. */
struct view_field {
	const char *name;
	enum view_type type;
	enum view_shape shape;
	size_t offset;
	/* This is the size of the member, or in a list that of one element. */
	size_t size;
	/* A VIEW_ARRAY has so many elements. */
	size_t count;
	const struct view_field *members;
	/*
	 * VIEW_IF() sets these. The field is then left out unless the bool at that offset is true.
	 */
	bool conditional;
	size_t condition_offset;
	/* In JSON the key stays, with null, because scripts may count on it. */
	bool null_if_left_out;
};

#define VIEW_MEMBER(view, member) (((struct view *)NULL)->member)

/* clang-format off */
#define VIEW_TYPE_OF(value)                                                                        \
	_Generic((value),                                                                          \
		 bool: VIEW_BOOL,                                                                  \
		 uint8_t: VIEW_NUMBER, uint16_t: VIEW_NUMBER,                                      \
		 uint32_t: VIEW_NUMBER, uint64_t: VIEW_NUMBER,                                     \
		 const char *: VIEW_TEXT,                                                          \
		 char *: VIEW_CHARACTERS,                                                          \
		 struct ipaddr: VIEW_ADDRESS,                                                      \
		 struct prefix: VIEW_PREFIX,                                                       \
		 time_t: VIEW_TIME)

#define VIEW_ROW(view, yang_name, member, view_type, view_shape, element, ...)                     \
	{ .name = yang_name, .type = view_type, .shape = view_shape,                               \
	  .offset = offsetof(struct view, member), .size = sizeof(typeof(element)), __VA_ARGS__ }

/* Each of these makes a row. VIEW_IF() and ".null_if_left_out" may follow its arguments. */
#define VIEW_VALUE(view, name, member, ...)                                                        \
	VIEW_ROW(view, name, member, VIEW_TYPE_OF(VIEW_MEMBER(view, member)), VIEW_ONE,            \
		 VIEW_MEMBER(view, member), __VA_ARGS__)
#define VIEW_VALUES(view, name, darr, ...)                                                         \
	VIEW_ROW(view, name, darr, VIEW_TYPE_OF(*VIEW_MEMBER(view, darr)), VIEW_DARR,              \
		 *VIEW_MEMBER(view, darr), __VA_ARGS__)
#define VIEW_NUMBERS(view, name, array)                                                            \
	VIEW_ROW(view, name, array, VIEW_NUMBER, VIEW_ARRAY, *VIEW_MEMBER(view, array),            \
		 .count = array_size(VIEW_MEMBER(view, array)))
#define VIEW_LABELS(view, name, label_list)                                                        \
	VIEW_ROW(view, name, label_list, VIEW_NUMBER, VIEW_LABEL_LIST,                             \
		 VIEW_MEMBER(view, label_list.labels[0]), )
#define VIEW_STRUCT(view, name, member, fields, ...)                                               \
	VIEW_ROW(view, name, member, VIEW_OBJECT, VIEW_ONE, char, .members = fields, __VA_ARGS__)
#define VIEW_STRUCTS(view, name, darr, fields, ...)                                                \
	VIEW_ROW(view, name, darr, VIEW_OBJECT, VIEW_DARR, *VIEW_MEMBER(view, darr),               \
		 .members = fields, __VA_ARGS__)
#define VIEW_INLINE(view, member, fields, ...)                                                     \
	VIEW_ROW(view, "", member, VIEW_GROUP, VIEW_ONE, char, .members = fields, __VA_ARGS__)
/* This takes in further rows of the same structure. */
#define VIEW_ALSO(fields, ...) { .name = "", .type = VIEW_GROUP, .members = fields, __VA_ARGS__ }
/* This shows further rows of the same structure as an object of their own. */
#define VIEW_NESTED(yang_name, fields, ...)                                                        \
	{ .name = yang_name, .type = VIEW_OBJECT, .members = fields, __VA_ARGS__ }
#define VIEW_END { .name = NULL }

#define VIEW_IF(view, flag)                                                                        \
	.conditional = _Generic(VIEW_MEMBER(view, flag), bool: true),                              \
	.condition_offset = offsetof(struct view, flag)
/* clang-format on */

bool view_field_is_shown(const struct view_field *field, const void *view);

/* Returns how many elements a list has, 1 for any other field, or 0 if the field is left out. */
size_t view_field_count(const struct view_field *field, const void *view);
const void *view_field_element(const struct view_field *field, const void *view, size_t index);

/*
 * Finds a field by its name, inside groups too, or returns NULL. "view" may point to NULL.
 * Otherwise it is moved to the group that has the field, or is set to NULL if that group is left
 * out.
 */
const struct view_field *view_field_find(const struct view_field *fields, const char *name,
					 const void **view);

/* The element must be a VIEW_BOOL or a VIEW_NUMBER. */
uint64_t view_element_number(const struct view_field *field, const void *element);

#define VIEW_TEXT_SIZE 64

/* Returns any element but a structure as text, which may or may not be in "buffer". */
const char *view_element_text(const struct view_field *field, const void *element,
			      char buffer[VIEW_TEXT_SIZE]);

/* Writes a time as "2026-01-01T00:00:00Z", and returns "buffer". */
const char *view_time_text(time_t time, char buffer[VIEW_TEXT_SIZE]);

#endif
