// SPDX-License-Identifier: GPL-2.0-or-later
/* A stateless STAMP Session-Reflector (RFC 8762 4.3, RFC 8972). It does no I/O. */

#ifndef PSID_STAMP_REFLECTOR_H
#define PSID_STAMP_REFLECTOR_H

#include "pathd_psid/base/allow_list.h"
#include "pathd_psid/router/bindings.h"
#include "pathd_psid/router/kernel_state.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/stamp.h"

struct reflector_environment {
	const struct kernel_state *kernel;
	const struct bindings *bindings;
	const struct allow_list *allowed;
	/* Returns false if the PSID has no count at this moment. */
	bool (*count)(void *arg, mpls_label_t psid, struct stamp_count *count);
	/* Gives the time, and returns the clock's Error Estimate. */
	uint16_t (*read_clock)(void *arg, struct instant *now);
	/* "ifindex" is the scope of a link-local destination. */
	bool (*send)(void *arg, const struct udp_packet *reflection, ifindex_t ifindex);
	void *arg;
};

/* Why test packets were not answered. */
struct reflector_drops {
	uint64_t undeliverable;
	uint64_t bad_address;
	uint64_t not_allowed;
	uint64_t bad_size;
	uint64_t short_needs_allow_list;
	uint64_t reflection;
	uint64_t rate_limit;
	uint64_t send_failed;
};

struct reflector_counters {
	uint64_t received;
	uint64_t reflected;
	struct reflector_drops drops;
};

struct reflector;

struct reflector *reflector_new(const struct reflector_environment *environment,
				uint32_t (*random)(void));
void reflector_free(struct reflector **reflector);

void reflector_set_rate(struct reflector *reflector, uint32_t reflections_per_second);
struct reflector_counters *reflector_counters(struct reflector *reflector);

/* Takes a packet for the reflector's port: as it came off a link, or from the UDP socket. */
void reflector_receive(struct reflector *reflector, const struct arrival *arrival);

#endif
