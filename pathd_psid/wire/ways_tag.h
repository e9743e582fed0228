// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The value of the experimental TLV by which a probe asks for a copy of its reply by every way back.
 * LSP ping and STAMP share it. doc/way-back.rst has the format.
 */

#ifndef PSID_WIRE_WAYS_TAG_H
#define PSID_WIRE_WAYS_TAG_H

#include "pathd_psid/wire/tlv.h"

enum {
	WAY_BY_IP,
	/* The copy is handed to the neighbour from which the probe came. */
	WAY_BY_LINK,
	/* This way and those after it are the paths of the egress's policy toward the sender. */
	WAY_BY_FIRST_PATH,
};

#define WAYS_MAX      8
#define WAY_PATHS_MAX (WAYS_MAX - WAY_BY_FIRST_PATH)
#define WAY_BIT(way)  (1U << (way))

/* A probe sets only the colour. Its tag has the full size, so that no reply is longer than it. */
struct ways_tag {
	/* This copy took this way. */
	uint8_t way;
	/* Copies were sent by the ways of these bits. */
	uint8_t ways;
	uint32_t color;
	uint32_t preferences[WAY_PATHS_MAX];
};

#define WAYS_TAG_SIZE 36

/* Returns where the octet for "way" has been written, or NULL if the tag did not fit. */
uint8_t *ways_tag_write(struct writer *writer, const struct ways_tag *tag);

/* Returns false, and leaves the tag alone, if the value is that of another experiment. */
bool ways_tag_read(struct reader value, struct ways_tag *tag);

#endif
