// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/printfrr.h"

#include "pathd_psid/router/mismatch.h"

/*
 * An unsupported Protocol-Origin never matches (RFC 9884 3.2). The checks of RFC 9884 4.1, step 4b,
 * do not compare a supported origin, so it is compared only if the binding names one.
 */
static bool origin_matches(uint8_t received, enum protocol_origin bound)
{
	enum protocol_origin origin = protocol_origin_from_wire(received);

	return origin != ORIGIN_ANY && (bound == ORIGIN_ANY || bound == origin);
}

enum path_field mismatch_find(const struct path_identity *received,
			      const struct path_identity *bound)
{
	if (received->scope != bound->scope)
		return FIELD_SCOPE;
	if (received->endpoint.ipa_type != bound->endpoint.ipa_type)
		return FIELD_FAMILY;
	if (!ipaddr_is_same(&received->headend, &bound->headend))
		return FIELD_HEADEND;
	if (received->color != bound->color)
		return FIELD_COLOR;
	if (!ipaddr_is_same(&received->endpoint, &bound->endpoint))
		return FIELD_ENDPOINT;
	if (bound->scope == SCOPE_POLICY)
		return FIELD_NONE;

	if (!origin_matches(received->protocol_origin, bound->protocol_origin))
		return FIELD_PROTOCOL_ORIGIN;
	if (received->originator_asn != bound->originator_asn ||
	    !IPV6_ADDR_SAME(&received->originator_address, &bound->originator_address))
		return FIELD_ORIGINATOR;
	if (received->discriminator != bound->discriminator)
		return FIELD_DISCRIMINATOR;
	if (received->segment_list_id != bound->segment_list_id)
		return FIELD_SEGMENT_LIST_ID;
	return FIELD_NONE;
}

static struct field_value field_of(const struct path_identity *path, enum path_field field)
{
	const struct field_value values[] = {
		[FIELD_SCOPE] = { .number = path->scope },
		[FIELD_FAMILY] = { .number = path->endpoint.ipa_type },
		[FIELD_HEADEND] = { .address = path->headend.ipaddr_v6 },
		[FIELD_COLOR] = { .number = path->color },
		[FIELD_ENDPOINT] = { .address = path->endpoint.ipaddr_v6 },
		[FIELD_PROTOCOL_ORIGIN] = { .number = path->protocol_origin },
		[FIELD_ORIGINATOR] = { path->originator_asn, path->originator_address },
		[FIELD_DISCRIMINATOR] = { .number = path->discriminator },
		[FIELD_SEGMENT_LIST_ID] = { .number = path->segment_list_id },
	};

	return values[field];
}

void mismatch_record(struct mismatch *mismatch, const struct path_identity *received,
		     const struct path_identity *bound, const struct ipaddr *from, time_t now)
{
	enum path_field field = mismatch_find(received, bound);

	*mismatch = (struct mismatch){
		.received = field_of(received, field),
		.expected = field_of(bound, field),
		.from = from->ipaddr_v6,
		.time = now,
		.from_family = from->ipa_type,
		.path_family = bound->endpoint.ipa_type,
		.field = field,
	};
}

static void format_value(const struct mismatch *mismatch, const struct field_value *value,
			 char text[MISMATCH_VALUE_SIZE])
{
	enum path_field field = mismatch->field;
	struct ipaddr address = { .ipa_type = mismatch->path_family, .ipaddr_v6 = value->address };

	if (field == FIELD_SCOPE) {
		strlcpy(text, path_scope_name(value->number), MISMATCH_VALUE_SIZE);
	} else if (field == FIELD_FAMILY) {
		strlcpy(text, value->number == AF_INET ? "ipv4" : "ipv6", MISMATCH_VALUE_SIZE);
	} else if (field == FIELD_HEADEND || field == FIELD_ENDPOINT) {
		snprintfrr(text, MISMATCH_VALUE_SIZE, "%pIA", &address);
	} else if (field == FIELD_ORIGINATOR) {
		address = path_identity_originator(
			&(struct path_identity){ .originator_address = value->address });
		snprintfrr(text, MISMATCH_VALUE_SIZE, "%u %pIA", value->number, &address);
	} else if (field == FIELD_PROTOCOL_ORIGIN &&
		   (value == &mismatch->expected || protocol_origin_from_wire(value->number))) {
		strlcpy(text, protocol_origin_name(value->number), MISMATCH_VALUE_SIZE);
	} else {
		snprintf(text, MISMATCH_VALUE_SIZE, "%u", value->number);
	}
}

bool mismatch_describe(const struct mismatch *mismatch, struct mismatch_report *report)
{
	static const char *const names[] = {
		[FIELD_SCOPE] = "scope",
		[FIELD_FAMILY] = "address-family",
		[FIELD_HEADEND] = "headend",
		[FIELD_COLOR] = "color",
		[FIELD_ENDPOINT] = "endpoint",
		[FIELD_PROTOCOL_ORIGIN] = "protocol-origin",
		[FIELD_ORIGINATOR] = "originator",
		[FIELD_DISCRIMINATOR] = "discriminator",
		[FIELD_SEGMENT_LIST_ID] = "segment-list-id",
	};

	if (mismatch->field == FIELD_NONE)
		return false;
	*report = (struct mismatch_report){
		.field = names[mismatch->field],
		.from = { .ipa_type = mismatch->from_family, .ipaddr_v6 = mismatch->from },
		.time = mismatch->time,
	};
	format_value(mismatch, &mismatch->received, report->received);
	format_value(mismatch, &mismatch->expected, report->expected);
	return true;
}
