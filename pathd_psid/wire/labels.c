// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/labels.h"

const char *label_list_format(const struct label_list *list, char text[LABEL_LIST_TEXT_SIZE])
{
	size_t length = 0;

	text[0] = '\0';
	for (size_t i = 0; i < list->count; i++)
		length += snprintf(text + length, LABEL_LIST_TEXT_SIZE - length, "%s%u",
				   i ? "/" : "", list->labels[i] & MPLS_LABEL_VALUE_MASK);
	return text;
}

bool label_can_carry_traffic(unsigned long label)
{
	return label <= MPLS_LABEL_MAX && label != MPLS_LABEL_IMPLICIT_NULL &&
	       label != MPLS_LABEL_ROUTER_ALERT;
}

bool label_list_parse(const char *text, struct label_list *list)
{
	list->count = 0;
	while (list->count < MPLS_MAX_LABELS && isdigit((unsigned char)*text)) {
		char *end;
		unsigned long label = strtoul(text, &end, 10);

		if (!label_can_carry_traffic(label))
			return false;
		list->labels[list->count++] = label;
		if (*end != '/')
			return *end == '\0';
		text = end + 1;
	}
	return false;
}

bool label_list_equal(const struct label_list *a, const struct label_list *b)
{
	return a->count == b->count &&
	       !memcmp(a->labels, b->labels, a->count * sizeof(a->labels[0]));
}

bool label_stack_read(struct reader *reader, struct label_stack *stack)
{
	stack->count = 0;
	while (stack->count < LABEL_STACK_MAX && !reader->failed) {
		uint32_t entry = read_u32(reader);

		stack->entries[stack->count++] = (struct label_entry){
			.label = MPLS_LABEL_VALUE(entry),
			.traffic_class = MPLS_LABEL_EXP(entry),
			.ttl = MPLS_LABEL_TTL(entry),
		};
		if (MPLS_LABEL_BOS(entry))
			return true;
	}
	return false;
}

void label_entry_write(struct writer *writer, const struct label_entry *entry, bool is_bottom)
{
	mpls_lse_t encoded = mpls_lse_encode(entry->label, entry->ttl, entry->traffic_class,
					     is_bottom);

	write_bytes(writer, &encoded, sizeof(encoded));
}

void label_stack_write(struct writer *writer, const struct label_stack *stack)
{
	for (int i = 0; i < stack->count; i++)
		label_entry_write(writer, &stack->entries[i], i == stack->count - 1);
}

void label_stack_append(struct label_stack *stack, const struct label_list *labels,
			uint8_t traffic_class)
{
	for (size_t i = 0; i < labels->count; i++)
		stack->entries[stack->count++] = (struct label_entry){ labels->labels[i],
								       traffic_class, MAXTTL };
}

bool label_stack_add_requested(struct label_stack *stack, uint32_t entry)
{
	if (stack->count == MPLS_MAX_LABELS || !label_can_carry_traffic(MPLS_LABEL_VALUE(entry)))
		return false;
	stack->entries[stack->count++] = (struct label_entry){
		.label = MPLS_LABEL_VALUE(entry),
		.traffic_class = MPLS_LABEL_EXP(entry),
		.ttl = MPLS_LABEL_TTL(entry) ?: MAXTTL,
	};
	return true;
}
