// SPDX-License-Identifier: GPL-2.0-or-later
/* The settings under "traffic-eng". */

#ifndef PSID_HEADEND_SETTINGS_H
#define PSID_HEADEND_SETTINGS_H

#include "pathd_psid/engine/engine.h"

struct settings {
	/* Where one of these is IPADDR_NONE, the router ID is the headend address. */
	struct ipaddr headend_ipv4;
	struct ipaddr headend_ipv6;
	mpls_label_t block_low;
	mpls_label_t block_high;
	/* These are zero while there is no auto-block. */
	mpls_label_t auto_low;
	mpls_label_t auto_high;
	uint8_t max_sid_depth;
	uint32_t hold_seconds;
	struct responder_settings responder;
	/* This is zero while the STAMP reflector is off. */
	uint16_t reflector_port;
	bool reflects_sbfd;
	/* Zero stands for the router ID. */
	uint32_t sbfd_discriminator;
};

#endif
