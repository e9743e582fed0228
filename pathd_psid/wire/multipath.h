// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Multipath Information (RFC 8029 3.4.1.1). In a request it offers a set of destination addresses.
 * In a reply it lists those of them that take one next hop.
 */

#ifndef PSID_WIRE_MULTIPATH_H
#define PSID_WIRE_MULTIPATH_H

#include "pathd_psid/wire/cursor.h"

enum multipath_type {
	MULTIPATH_NONE = 0,
	MULTIPATH_LIST = 2,
	MULTIPATH_RANGES = 4,
	MULTIPATH_MASK = 8,
};

struct multipath {
	/* If this is false, the mapping has no Multipath Data sub-TLV. */
	bool present;
	uint8_t type;
	struct reader value;
};

/*
 * Only the start of a large set is read, as RFC 8029 4.5 allows. That bounds a request's cost and
 * its reply's size. It is this many bits of a mask, or as many addresses of a list or of ranges as
 * fill this many octets.
 */
#define MULTIPATH_READ_MAX 1024

/* Ranges take the most room, since each address can become a range of its own. */
#define MULTIPATH_SIZE_MAX (2 * MULTIPATH_READ_MAX)

struct multipath_cursor {
	uint8_t type;
	int family;
	struct reader rest;
	/* This is the start of the current range, or the mask's base. */
	struct ipaddr base;
	/* The next address lies this far above "base", and the range or the mask ends at "end". */
	uint64_t offset;
	uint64_t end;
	size_t budget;
};

/* "family" is that of the request. A set that is not one of addresses reads as empty. */
struct multipath_cursor multipath_open(const struct multipath *set, int family);
bool multipath_next(struct multipath_cursor *cursor, struct ipaddr *address);

bool multipath_has(const struct multipath *set, const struct ipaddr *address);

/*
 * Returns a set of the same type, or of type 0 if it is empty. It has the nth address of "set" if
 * branches[n] equals "branch". Its value lies in "buffer".
 */
struct multipath multipath_subset(const struct multipath *set, int family,
				  const uint8_t branches[MULTIPATH_READ_MAX], uint8_t branch,
				  uint8_t buffer[MULTIPATH_SIZE_MAX]);

/* This is the size of a base address of either family, and of the shortest mask. */
#define MULTIPATH_SINGLE_SIZE 20

/* Returns a mask with this one address. Its value lies in "buffer". */
struct multipath multipath_single(const struct ipaddr *address,
				  uint8_t buffer[MULTIPATH_SINGLE_SIZE]);

#endif
