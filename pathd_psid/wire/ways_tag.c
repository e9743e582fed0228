// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/wire/ways_tag.h"

uint8_t *ways_tag_write(struct writer *writer, const struct ways_tag *tag)
{
	size_t way_offset;

	write_u32(writer, EXPERIMENT_MARK);
	way_offset = writer->length;
	write_u8(writer, tag->way);
	write_u8(writer, tag->ways);
	write_u16(writer, 0);
	write_u32(writer, tag->color);
	for (size_t i = 0; i < WAY_PATHS_MAX; i++)
		write_u32(writer, tag->preferences[i]);
	return writer->failed ? NULL : writer->bytes + way_offset;
}

bool ways_tag_read(struct reader value, struct ways_tag *tag)
{
	if (value.left != WAYS_TAG_SIZE || read_u32(&value) != EXPERIMENT_MARK)
		return false;
	tag->way = read_u8(&value) % WAYS_MAX;
	tag->ways = read_u8(&value);
	read_u16(&value);
	tag->color = read_u32(&value);
	for (size_t i = 0; i < WAY_PATHS_MAX; i++)
		tag->preferences[i] = read_u32(&value);
	return true;
}
