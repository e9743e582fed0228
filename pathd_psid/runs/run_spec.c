// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/runs/run_spec.h"
#include "pathd_psid/wire/packet.h"

#define DEFAULT_COUNT	      5
#define DEFAULT_INTERVAL_MSEC 200
#define DEFAULT_TIMEOUT_MSEC  2000
#define DEFAULT_MAX_HOPS      30

static const char *text(const struct arguments *arguments, const char *name)
{
	return arguments->get(arguments->context, name);
}

/* A list key cannot be left out, so the model writes "none" for a number that is not given. */
static bool has(const struct arguments *arguments, const char *name)
{
	return text(arguments, name) && !strmatch(text(arguments, name), "none");
}

static uint32_t number(const struct arguments *arguments, const char *name, uint32_t fallback)
{
	return has(arguments, name) ? strtoul(text(arguments, name), NULL, 10) : fallback;
}

static struct ipaddr address(const struct arguments *arguments, const char *name)
{
	struct ipaddr parsed = {};

	if (has(arguments, name))
		str2ipaddr(text(arguments, name), &parsed);
	return parsed;
}

const char *path_identity_read(const struct arguments *arguments, struct path_identity *identity)
{
	const char *origin = text(arguments, "protocol-origin");
	struct ipaddr originator = address(arguments, "originator-address");

	*identity = (struct path_identity){
		.headend = address(arguments, "headend"),
		.endpoint = address(arguments, "endpoint"),
		.color = number(arguments, "color", 0),
	};
	if (identity->headend.ipa_type != identity->endpoint.ipa_type)
		return FAMILIES_DIFFER;
	if (!has(arguments, "discriminator"))
		return NULL;

	identity->scope = has(arguments, "segment-list-id") ? SCOPE_SEGMENT_LIST
							    : SCOPE_CANDIDATE_PATH;
	identity->discriminator = number(arguments, "discriminator", 0);
	identity->segment_list_id = number(arguments, "segment-list-id", 0);
	if (IS_IPADDR_NONE(&originator))
		SET_IPADDR_V4(&originator);
	path_identity_set_originator(identity, number(arguments, "originator-asn", 0), &originator);

	for (enum protocol_origin each = ORIGIN_PCEP; origin && each <= ORIGIN_CONFIG; each++)
		if (strmatch(origin, protocol_origin_name(each)))
			identity->protocol_origin = each;
	return NULL;
}

static const char *read_labels(const char *labels, struct label_list *list)
{
	return label_list_parse(labels, list) ? NULL : LABEL_LIST_FORM;
}

static const char *read_given_psid(const struct arguments *arguments, struct echo_target *target)
{
	struct path_identity *identity = &target->fec.path;
	struct label_list *labels = &target->labels;
	const char *wrong;

	if (!text(arguments, "via") || !has(arguments, "headend") || !has(arguments, "color") ||
	    !has(arguments, "endpoint"))
		return "\"label\" needs \"via\", \"headend\", \"color\" and \"endpoint\" too";
	wrong = path_identity_read(arguments, identity)
			?: read_labels(text(arguments, "via"), labels);
	if (wrong)
		return wrong;
	if (labels->count == MPLS_MAX_LABELS)
		return "a stack holds 16 labels, the PSID included; give at most 15 after \"via\"";

	labels->labels[labels->count++] = number(arguments, "label", 0);
	if (identity->scope != SCOPE_POLICY && identity->protocol_origin == ORIGIN_ANY)
		identity->protocol_origin = ORIGIN_CONFIG;
	target->fec.type = fec_type_of_path(identity);
	return NULL;
}

static const char *read_prefix_sid(const struct arguments *arguments, struct echo_target *target)
{
	struct prefix *prefix = &target->fec.prefix.prefix;

	if (!str2prefix(text(arguments, "prefix"), prefix) || !prefix->prefixlen)
		return "a default route has no prefix SID; name a router's loopback prefix";
	apply_mask(prefix);
	target->fec.type = prefix->family == AF_INET ? FEC_PREFIX_SID_IPV4 : FEC_PREFIX_SID_IPV6;
	return text(arguments, "via") ? read_labels(text(arguments, "via"), &target->labels) : NULL;
}

/* "ipv4_type" is the FEC's type for IPv4. That for IPv6 is the next number. */
static const char *read_routed_prefix(const char *given, enum fec_type ipv4_type, struct fec *fec)
{
	if (!str2prefix(given, &fec->prefix.prefix))
		return "a prefix is written 192.0.2.4/32 or 2001:db8::4/128";
	apply_mask(&fec->prefix.prefix);
	fec->type = ipv4_type + (fec->prefix.prefix.family == AF_INET6);
	return NULL;
}

static const char *read_nil_fec(const struct arguments *arguments, struct echo_target *target)
{
	/* With label 0, one Nil FEC stands for the whole stack (RFC 9655 4.1.1). */
	target->fec.type = FEC_NIL;
	target->egress = address(arguments, "egress");
	return read_labels(text(arguments, "nil-fec-labels"), &target->labels);
}

static const char *read_selector(const struct arguments *arguments, struct run_spec *spec)
{
	static const char *const names[] = {
		[SELECT_BY_NAME] = "policy-name",
		[SELECT_BY_BINDING_SID] = "binding-sid",
		[SELECT_ALL] = "all",
		[SELECT_GIVEN_PSID] = "label",
		[SELECT_PREFIX_SID] = "prefix",
		[SELECT_NIL_FEC] = "nil-fec-labels",
		[SELECT_LDP_PREFIX] = "ldp-prefix",
		[SELECT_BGP_PREFIX] = "bgp-prefix",
	};
	int given = has(arguments, "color") && has(arguments, "endpoint") &&
		    !has(arguments, "label");

	for (enum selector each = SELECT_BY_NAME; each < array_size(names); each++) {
		if (text(arguments, names[each])) {
			spec->selector = each;
			given++;
		}
	}
	if (given != 1)
		return "name the path in one way: color and endpoint, policy-name, binding-sid, all, label, prefix, nil-fec-labels, ldp-prefix or bgp-prefix";

	spec->key = (struct path_key){
		.policy = { number(arguments, "color", 0), address(arguments, "endpoint") },
		.preference = number(arguments, "preference", 0),
	};
	spec->has_preference = has(arguments, "preference");
	spec->all_paths = text(arguments, "all-paths");
	spec->binding_sid = number(arguments, "binding-sid", MPLS_LABEL_NONE);
	strlcpy(spec->policy_name, text(arguments, "policy-name") ?: "", sizeof(spec->policy_name));

	if ((spec->has_preference && (spec->all_paths || spec->selector >= SELECT_ALL)) ||
	    (spec->all_paths && spec->selector > SELECT_ALL))
		return "a preference picks a path of one policy, and all-paths picks all of them; give at most one, and only for a policy";

	if (spec->selector == SELECT_GIVEN_PSID)
		return read_given_psid(arguments, &spec->target);
	if (spec->selector == SELECT_PREFIX_SID)
		return read_prefix_sid(arguments, &spec->target);
	if (spec->selector == SELECT_NIL_FEC)
		return read_nil_fec(arguments, &spec->target);
	if (spec->selector >= SELECT_LDP_PREFIX)
		return read_routed_prefix(text(arguments, names[spec->selector]),
					  spec->selector == SELECT_LDP_PREFIX ? FEC_LDP_IPV4
									      : FEC_BGP_IPV4,
					  &spec->target.fec);
	return NULL;
}

static const char *read_sizes(const struct arguments *arguments, struct echo_options *options)
{
	uint16_t size = number(arguments, "size", 0);

	options->size_min = number(arguments, "sweep-min", size);
	options->size_max = number(arguments, "sweep-max", size);
	options->size_step = number(arguments, "sweep-step", size ? 1 : 0);

	if (size && has(arguments, "sweep-min"))
		return "give \"size\" or \"sweep\", not both";
	if (has(arguments, "sweep-min") != has(arguments, "sweep-max") ||
	    has(arguments, "sweep-min") != has(arguments, "sweep-step"))
		return "a sweep needs its least size, its greatest size and its step";
	if (options->size_min > options->size_max)
		return "a sweep's least size comes first; swap the two";
	if (options->size_max > PACKET_IP_MAX)
		return "a probe has at most 9216 bytes; give a smaller size";
	return NULL;
}

static const char *read_options(const struct arguments *arguments, struct run_spec *spec)
{
	struct echo_options *options = &spec->options;
	const char *mode = text(arguments, "reply-mode") ?: "ip";
	bool once = spec->selector == SELECT_ALL || has(arguments, "sweep-min") ||
		    options->kind == ECHO_TRACE;

	options->count = number(arguments, "count", once ? 1 : DEFAULT_COUNT);
	options->interval_msec = number(arguments, "interval", DEFAULT_INTERVAL_MSEC);
	options->timeout_msec = number(arguments, "timeout", DEFAULT_TIMEOUT_MSEC);
	options->ttl = number(arguments, "ttl", UINT8_MAX);
	options->traffic_class = number(arguments, "traffic-class", 0);
	options->max_hops = number(arguments, "max-hops", DEFAULT_MAX_HOPS);
	options->destination = address(arguments, "destination");
	options->verify_reverse = text(arguments, "verify-reverse");
	options->all_branches = text(arguments, "all-branches");
	if (strmatch(mode, "none"))
		options->reply_mode = REPLY_NOT_WANTED;
	else if (strmatch(mode, "reverse"))
		options->reply_mode = REPLY_BY_REVERSE_PATH;
	spec->source = address(arguments, "source");

	if (!IS_IPADDR_NONE(&options->destination) && !is_echo_destination(&options->destination))
		return "a probe's destination must be one that no router forwards; take it from 127.0.0.0/8, or use ::1";
	if (options->all_branches && !IS_IPADDR_NONE(&options->destination))
		return "\"destination\" picks one branch, and \"all-branches\" all of them; give only one";
	if (options->all_branches && options->reply_mode == REPLY_NOT_WANTED)
		return "\"all-branches\" needs replies; leave out \"reply-mode none\"";
	if (options->verify_reverse && options->reply_mode == REPLY_NOT_WANTED)
		return "\"verify-reverse\" needs a reply; leave out \"reply-mode none\"";
	return read_sizes(arguments, options);
}

const char *run_spec_read(const struct arguments *arguments, enum echo_kind kind,
			  struct run_spec *spec)
{
	*spec = (struct run_spec){ .target.binding_sid = MPLS_LABEL_NONE, .options.kind = kind };
	return read_selector(arguments, spec) ?: read_options(arguments, spec);
}
