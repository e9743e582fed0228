// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/multipath.h"

/* A mask covers at least a /27. */
#define MASK_BITS_MIN 32

/* The addresses of a set differ only in their last 32 bits, in either family. */
static uint32_t low_word(const struct ipaddr *address)
{
	return ntohl(IS_IPADDR_V4(address) ? address->ipaddr_v4.s_addr
					   : address->ipaddr_v6.s6_addr32[3]);
}

static struct ipaddr with_low_word(struct ipaddr address, uint32_t word)
{
	if (IS_IPADDR_V4(&address))
		address.ipaddr_v4.s_addr = htonl(word);
	else
		address.ipaddr_v6.s6_addr32[3] = htonl(word);
	return address;
}

/* The bits of a mask are numbered from the left. */
static uint8_t bit_at(size_t position)
{
	return 0x80 >> position % CHAR_BIT;
}

struct multipath_cursor multipath_open(const struct multipath *set, int family)
{
	struct multipath_cursor cursor = { .type = set->type,
					   .family = family,
					   .rest = set->value };

	if (!set->present)
		return cursor;
	if (set->type == MULTIPATH_LIST || set->type == MULTIPATH_RANGES) {
		cursor.budget = MULTIPATH_READ_MAX / address_size(family);
	} else if (set->type == MULTIPATH_MASK) {
		cursor.base = read_address(&cursor.rest, family);
		cursor.end = MIN(cursor.rest.left * CHAR_BIT, (size_t)MULTIPATH_READ_MAX);
		cursor.budget = MULTIPATH_READ_MAX;
	}
	return cursor;
}

/* An address of a list is read as a range of one. */
static bool read_range(struct multipath_cursor *cursor)
{
	struct ipaddr high;

	cursor->base = high = read_address(&cursor->rest, cursor->family);
	if (cursor->type == MULTIPATH_RANGES)
		high = read_address(&cursor->rest, cursor->family);
	if (cursor->rest.failed || low_word(&high) < low_word(&cursor->base))
		return false;

	cursor->offset = 0;
	cursor->end = (uint64_t)low_word(&high) - low_word(&cursor->base) + 1;
	return true;
}

static bool find_set_bit(struct multipath_cursor *cursor)
{
	while (cursor->offset < cursor->end &&
	       !(cursor->rest.at[cursor->offset / CHAR_BIT] & bit_at(cursor->offset)))
		cursor->offset++;
	return cursor->offset < cursor->end;
}

bool multipath_next(struct multipath_cursor *cursor, struct ipaddr *address)
{
	if (!cursor->budget)
		return false;
	if (cursor->type == MULTIPATH_MASK ? !find_set_bit(cursor)
					   : cursor->offset == cursor->end && !read_range(cursor))
		return false;

	cursor->budget--;
	*address = with_low_word(cursor->base, low_word(&cursor->base) + cursor->offset++);
	return true;
}

bool multipath_has(const struct multipath *set, const struct ipaddr *address)
{
	struct multipath_cursor cursor = multipath_open(set, ipaddr_family(address));
	struct ipaddr member;

	while (multipath_next(&cursor, &member))
		if (ipaddr_is_same(&member, address))
			return true;
	return false;
}

/* Writes a mask's base and zeros. Returns where its bits start. */
static uint8_t *write_empty_mask(struct writer *writer, const struct ipaddr *base, size_t bits)
{
	size_t start;

	write_address(writer, base);
	start = writer->length;
	write_zeros(writer, bits / CHAR_BIT);
	return writer->bytes + start;
}

/* "previous" is the address that was added last, or IPADDR_NONE. */
static void add_to_ranges(struct writer *writer, const struct ipaddr *previous,
			  const struct ipaddr *address)
{
	struct ipaddr before = with_low_word(*address, low_word(address) - 1);

	if (low_word(address) && ipaddr_is_same(&before, previous))
		writer->length -= address_size(address->ipa_type);
	else
		write_address(writer, address);
	write_address(writer, address);
}

struct multipath multipath_subset(const struct multipath *set, int family,
				  const uint8_t branches[MULTIPATH_READ_MAX], uint8_t branch,
				  uint8_t buffer[MULTIPATH_SIZE_MAX])
{
	struct multipath_cursor cursor = multipath_open(set, family);
	struct writer writer = { buffer, MULTIPATH_SIZE_MAX };
	struct ipaddr address, previous = {};
	uint8_t *mask = NULL;

	if (set->type == MULTIPATH_MASK)
		mask = write_empty_mask(&writer, &cursor.base, cursor.end);

	for (size_t nth = 0; multipath_next(&cursor, &address); nth++) {
		if (branches[nth] != branch)
			continue;
		if (mask)
			mask[(cursor.offset - 1) / CHAR_BIT] |= bit_at(cursor.offset - 1);
		else if (set->type == MULTIPATH_RANGES)
			add_to_ranges(&writer, &previous, &address);
		else
			write_address(&writer, &address);
		previous = address;
	}

	if (IS_IPADDR_NONE(&previous))
		return (struct multipath){ true, MULTIPATH_NONE };
	return (struct multipath){ true, set->type, { buffer, writer.length } };
}

struct multipath multipath_single(const struct ipaddr *address,
				  uint8_t buffer[MULTIPATH_SINGLE_SIZE])
{
	size_t position = low_word(address) % MASK_BITS_MIN;
	struct ipaddr base = with_low_word(*address, low_word(address) - position);
	struct writer writer = { buffer, MULTIPATH_SINGLE_SIZE };

	write_empty_mask(&writer, &base, MASK_BITS_MIN)[position / CHAR_BIT] = bit_at(position);
	return (struct multipath){ true, MULTIPATH_MASK, { buffer, writer.length } };
}
