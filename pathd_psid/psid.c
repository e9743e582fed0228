// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/psid.h"

struct psid_module psid;

struct debug psid_debug = { .conf = "debug pathd lsp-ping", .desc = "LSP ping" };

const char *psid_cannot_probe(void)
{
	if (psid.unavailable_reason[0])
		return psid.unavailable_reason;
	if (forwarding_accepts_mpls(psid.forwarding, LOOPBACK_IFINDEX))
		return NULL;
	return kernel_has_mpls() ? NO_MPLS_INPUT_ON_LO : NO_MPLS_IN_KERNEL;
}
