// SPDX-License-Identifier: GPL-2.0-or-later
/* What the whole module shares. */

#ifndef PSID_PSID_H
#define PSID_PSID_H

#include "lib/debug.h"
#include "lib/hook.h"

#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "pathd_psid/lsp_ping/responder/responder.h"

/* The settings under "traffic-eng". */
struct settings {
	/* IPADDR_NONE: the router ID. */
	struct ipaddr headend_ipv4;
	struct ipaddr headend_ipv6;
	mpls_label_t block_low;
	mpls_label_t block_high;
	uint8_t max_sid_depth;
	bool responder_shutdown;
	uint32_t responder_rate;
};

struct psid_module {
	struct settings settings;
	struct forwarding *forwarding;
	struct bindings *bindings;
	struct responder *responder;
	struct prober *prober;
	struct initiator *initiator;
	/* Empty, or why no packet can be sent or received, and the fix. */
	char unavailable_reason[256];
};

extern struct psid_module psid;

/* "debug pathd lsp-ping" */
extern struct debug psid_debug;

/* Why this router can send no probe, and the fix; or NULL. */
const char *psid_cannot_probe(void);

#define NO_MPLS_IN_KERNEL                                                                         \
	"this kernel has no MPLS routing; run \"modprobe -a mpls_router mpls_iptunnel\" and set " \
	"net.mpls.platform_labels"

#endif
