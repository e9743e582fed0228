// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/printable.h"

/*
 * Returns the length of the printable character that starts here, or 0 if none does (RFC 3629 4).
 */
static size_t character_length(const uint8_t *text)
{
	static const uint32_t least[] = { 0, 0, 0xa0, 0x800, 0x10000 };
	size_t length = text[0] >= 0xf0 ? 4 : text[0] >= 0xe0 ? 3 : 2;
	uint32_t code = text[0] & (0x7f >> length);

	if (text[0] < 0x80)
		return text[0] >= ' ' && text[0] != 0x7f;
	if (text[0] < 0xc0 || text[0] > 0xf4)
		return 0;

	for (size_t i = 1; i < length; i++) {
		if ((text[i] & 0xc0) != 0x80)
			return 0;
		code = code << 6 | (text[i] & 0x3f);
	}
	if (code < least[length] || code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ||
	    (code & 0xfffe) == 0xfffe)
		return 0;
	return length;
}

const char *printable(const char *text, char *copy, size_t size)
{
	strlcpy(copy, text, size);
	for (char *at = copy; *at;) {
		size_t length = character_length((uint8_t *)at);

		if (!length)
			*at = '?';
		at += length ?: 1;
	}
	return copy;
}
