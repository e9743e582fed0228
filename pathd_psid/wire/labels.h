// SPDX-License-Identifier: GPL-2.0-or-later
/* MPLS label stacks (RFC 3032). Every stack is held top first. */

#ifndef PSID_WIRE_LABELS_H
#define PSID_WIRE_LABELS_H

#include "lib/mpls.h"

#include "pathd_psid/wire/cursor.h"

/* The deepest stack that we read from the wire. */
#define LABEL_STACK_MAX 32

struct label_entry {
	mpls_label_t label;
	uint8_t traffic_class;
	uint8_t ttl;
};

/* A stack as it is on the wire. */
struct label_stack {
	uint8_t count;
	struct label_entry entries[LABEL_STACK_MAX];
};

/* The labels of a path. The list has room for as many as zebra can push. */
struct label_list {
	uint8_t count;
	mpls_label_t labels[MPLS_MAX_LABELS];
};

/*
 * Returns false for a number that is no label, for implicit null, and for Router Alert. A probe
 * would succeed under Router Alert, but Linux drops the traffic that carries it.
 */
bool label_can_carry_traffic(unsigned long label);

/* Room for label_list_format()'s longest text. */
#define LABEL_LIST_TEXT_SIZE (MPLS_MAX_LABELS * sizeof("1048575"))

/* Writes "16002/16004/15900", and returns "text". */
const char *label_list_format(const struct label_list *list, char text[LABEL_LIST_TEXT_SIZE]);

/*
 * Parses the form that label_list_format() writes. Fails on any other text, on a label that cannot
 * carry traffic, and on too many labels.
 */
bool label_list_parse(const char *text, struct label_list *list);

#define LABEL_LIST_FORM \
	"labels are written 16002/16004: at most 16 numbers up to 1048575, and never 1 (Router Alert) or 3 (implicit null)"

bool label_list_equal(const struct label_list *a, const struct label_list *b);

/* Adds the labels under those that the stack has. There must be room. */
void label_stack_append(struct label_stack *stack, const struct label_list *labels,
			uint8_t traffic_class);

/*
 * Adds an entry that another router has asked us to push. Returns false if its label cannot carry
 * traffic, or if the stack is as deep as a path can be.
 */
bool label_stack_add_requested(struct label_stack *stack, uint32_t entry);

/* Writes one entry. */
void label_entry_write(struct writer *writer, const struct label_entry *entry, bool is_bottom);

/*
 * Reads entries down to the one with the bottom-of-stack bit. Fails if none of the first
 * LABEL_STACK_MAX entries has that bit.
 */
bool label_stack_read(struct reader *reader, struct label_stack *stack);
void label_stack_write(struct writer *writer, const struct label_stack *stack);

/* Depth counts from the bottom, which is 1 (RFC 8029 4.4). */
static inline mpls_label_t label_at_depth(const struct label_stack *stack, unsigned int depth)
{
	return stack->entries[stack->count - depth].label;
}

static inline bool label_is_explicit_null(mpls_label_t label)
{
	return label == MPLS_LABEL_IPV4_EXPLICIT_NULL || label == MPLS_LABEL_IPV6_EXPLICIT_NULL;
}

#endif
