// SPDX-License-Identifier: GPL-2.0-or-later
/* A stateless STAMP Session-Reflector (RFC 8762 4.3, RFC 8972, RFC 9503). It does no I/O. */

#ifndef PSID_STAMP_REFLECTOR_H
#define PSID_STAMP_REFLECTOR_H

#include "pathd_psid/router/reflection.h"
#include "pathd_psid/wire/stamp_tlvs.h"

struct stamp_reflector_environment {
	/* Returns false if the PSID has no count at this moment. */
	bool (*count)(mpls_label_t psid, bool wants_marked, struct stamp_count *count);
	/* Gives the time, and returns the clock's Error Estimate. */
	uint16_t (*read_clock)(void *arg, struct instant *now);
	void *arg;
	/* This is drawn when the reflector starts, and is not zero. See struct stamp_count. */
	uint32_t id;
};

/*
 * Takes a packet for the reflector's port: as it came off a link, or from the UDP socket. Returns
 * whether the reflection is to be sent. The caller then counts it as reflected, or as not sent.
 */
bool stamp_reflect(struct reflector *reflector,
		   const struct stamp_reflector_environment *environment,
		   const struct arrival *arrival, struct reflection *reflection);

#endif
