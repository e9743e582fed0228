// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/sbfd/reflector.h"
#include "pathd_psid/view/reflector_view.h"

#define NO_ROUTER_ID \
	"the router has no IPv4 router ID to take its discriminator from; configure \"sbfd reflector discriminator N\""

const struct view_field stamp_drop_fields[] = {
	VIEW_VALUE(reflector_drops, "undeliverable", undeliverable),
	VIEW_VALUE(reflector_drops, "bad-address", bad_address),
	VIEW_VALUE(reflector_drops, "not-allowed", not_allowed),
	VIEW_VALUE(reflector_drops, "bad-size", bad_size),
	VIEW_VALUE(reflector_drops, "short-needs-allow-list", short_needs_allow_list),
	VIEW_VALUE(reflector_drops, "reflection", reflection),
	VIEW_VALUE(reflector_drops, "no-reply-wanted", no_reply_wanted),
	VIEW_VALUE(reflector_drops, "rate-limit", rate_limit),
	VIEW_VALUE(reflector_drops, "send-failed", send_failed),
	VIEW_END,
};

const struct view_field sbfd_drop_fields[] = {
	VIEW_VALUE(reflector_drops, "undeliverable", undeliverable),
	VIEW_VALUE(reflector_drops, "bad-address", bad_address),
	VIEW_VALUE(reflector_drops, "not-allowed", not_allowed),
	VIEW_VALUE(reflector_drops, "malformed", malformed),
	VIEW_VALUE(reflector_drops, "reflection", reflection),
	VIEW_VALUE(reflector_drops, "wrong-discriminator", wrong_discriminator),
	VIEW_VALUE(reflector_drops, "rate-limit", rate_limit),
	VIEW_VALUE(reflector_drops, "send-failed", send_failed),
	VIEW_END,
};

static const struct view_field common_fields[] = {
	VIEW_VALUE(reflector_view, "state", state),
	VIEW_VALUE(reflector_view, "cause", cause),
	VIEW_VALUE(reflector_view, "port", port, VIEW_IF(reflector_view, is_configured)),
	VIEW_VALUE(reflector_view, "rate-limit", rate_limit),
	VIEW_VALUE(reflector_view, "received", counters.received),
	VIEW_VALUE(reflector_view, "reflected", counters.reflected),
	VIEW_END,
};

const struct view_field stamp_reflector_fields[] = {
	VIEW_ALSO(common_fields),
	VIEW_STRUCT(reflector_view, "drops", counters.drops, stamp_drop_fields),
	VIEW_END,
};

const struct view_field sbfd_reflector_fields[] = {
	VIEW_ALSO(common_fields),
	VIEW_VALUE(reflector_view, "discriminator", discriminator,
		   VIEW_IF(reflector_view, has_discriminator)),
	VIEW_STRUCT(reflector_view, "drops", counters.drops, sbfd_drop_fields),
	VIEW_END,
};

struct reflector_view view_reflector(const struct view_sources *sources,
				     enum reflector_protocol protocol)
{
	const struct settings *settings = sources->context->settings;
	struct reflector_view view = {
		.state = "off",
		.cause = reflector_port_failure(sources->reflector_ports[protocol]),
		.port = reflector_port_number(sources->reflector_ports[protocol]),
		.rate_limit = settings->responder.rate,
	};

	view.is_configured = view.port;
	if (view.is_configured && protocol == REFLECTOR_SBFD) {
		view.discriminator = sbfd_discriminator(settings->sbfd_discriminator,
							engine_addresses(sources->engine));
		view.has_discriminator = view.discriminator;
		view.cause = view.cause ?: view.discriminator ? NULL : NO_ROUTER_ID;
	}
	if (view.is_configured)
		view.state = view.cause ? "unavailable" : "running";
	engine_read_reflector(sources->engine, protocol, &view.counters);
	return view;
}
