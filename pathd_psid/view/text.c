// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/printfrr.h"

#include "pathd_psid/view/text.h"

const char *identity_text(const struct path_identity *identity, char text[IDENTITY_TEXT_SIZE])
{
	struct fbuf out = { .buf = text, .pos = text, .len = IDENTITY_TEXT_SIZE - 1 };
	struct ipaddr originator = path_identity_originator(identity);

	bprintfrr(&out, "headend %pIA color %u endpoint %pIA", &identity->headend, identity->color,
		  &identity->endpoint);
	if (identity->scope != SCOPE_POLICY)
		bprintfrr(&out, " discriminator %u", identity->discriminator);
	if (identity->originator_asn || !ipaddr_is_zero(&originator))
		bprintfrr(&out, " originator %u %pIA", identity->originator_asn, &originator);
	if (identity->protocol_origin != ORIGIN_ANY)
		bprintfrr(&out, " protocol-origin %s",
			  protocol_origin_name(identity->protocol_origin));
	if (identity->scope == SCOPE_SEGMENT_LIST)
		bprintfrr(&out, " segment-list-id %u", identity->segment_list_id);
	*out.pos = '\0';
	return text;
}

const char *egress_line(mpls_label_t psid, const struct path_identity *identity,
			char line[BINDING_LINE_SIZE])
{
	struct path_identity binding = *identity;
	char text[IDENTITY_TEXT_SIZE];

	/* The line names no origin, because RFC 9884 4.1 does not compare it. */
	binding.protocol_origin = ORIGIN_ANY;
	snprintf(line, BINDING_LINE_SIZE, "path-segment local-label %u %s", psid,
		 identity_text(&binding, text));
	return line;
}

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
