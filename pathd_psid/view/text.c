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
