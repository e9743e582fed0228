// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/prefix.h"

#include "tests/unit/octets.h"

static void append(struct octets *out, uint8_t octet)
{
	assert(out->length < sizeof(out->bytes));
	out->bytes[out->length++] = octet;
}

static void close_tlv(struct octets *out, size_t start)
{
	out->bytes[start - 2] = (out->length - start) >> 8;
	out->bytes[start - 1] = out->length - start;
	while ((out->length - start) % 4)
		append(out, 0);
}

const struct octets *octets(const char *text)
{
	static struct octets results[8];
	static unsigned int turn;
	struct octets *out = &results[turn++ % array_size(results)];
	size_t starts[4], depth = 0;
	char *end;

	out->length = 0;
	for (; *text; text++) {
		if (*text == '{') {
			assert(depth < array_size(starts));
			append(out, 0);
			append(out, 0);
			starts[depth++] = out->length;
		} else if (*text == '}') {
			assert(depth);
			close_tlv(out, starts[--depth]);
		} else if (*text == '*') {
			for (long count = strtol(text + 1, &end, 10); count; count--)
				append(out, 0);
			text = end - 1;
		} else if (*text != ' ') {
			append(out, strtol((char[]){ text[0], text[1], '\0' }, NULL, 16));
			assert(isxdigit(text[0]) && isxdigit(text[1]));
			text++;
		}
	}
	assert(!depth);
	return out;
}

struct reader octets_reader(const char *text)
{
	const struct octets *data = octets(text);

	return (struct reader){ .at = data->bytes, .left = data->length };
}

struct writer scratch_writer(void)
{
	static uint8_t bytes[PACKET_MAX];

	return (struct writer){ .bytes = bytes, .size = sizeof(bytes) };
}

struct ipaddr address_from(const char *text)
{
	struct ipaddr address;

	assert(str2ipaddr(text, &address) == 0);
	return address;
}

bool address_is(struct ipaddr address, const char *text)
{
	struct ipaddr other = address_from(text);

	return ipaddr_is_same(&address, &other);
}

struct prefix prefix_from(const char *text)
{
	struct prefix prefix = {};

	assert(str2prefix(text, &prefix));
	return prefix;
}

struct label_stack stack_from(const char *text)
{
	struct label_stack stack = {};
	char *end;

	for (; *text; text = end) {
		struct label_entry *entry = &stack.entries[stack.count++];

		entry->label = strtoul(text, &end, 10);
		entry->ttl = *end == ':' ? strtoul(end + 1, &end, 10) : UINT8_MAX;
	}
	return stack;
}
