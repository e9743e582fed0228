// SPDX-License-Identifier: GPL-2.0-or-later
/* A prober with a clock that the test moves, and a record of what it sent and reported. */

#ifndef PSID_TESTS_PROBER_RIG_H
#define PSID_TESTS_PROBER_RIG_H

#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "tests/unit/octets.h"

#define RIG_PORT_IPV4 40004
#define RIG_PORT_IPV6 40006
#define RIG_IFINDEX   2
#define RIG_START     1000000000ULL
#define RIG_LOG_MAX   4096
#define RIG_HOPS_MAX  64

/* Bound here to the policy from 192.0.2.4, colour 100, to 192.0.2.1. */
#define RIG_REVERSE_PSID 15901
/* This router's own prefix SID, and one that it switches. */
#define RIG_OWN_LABEL	  16001
#define RIG_TRANSIT_LABEL 16009

struct sent_probe {
	uint64_t usec;
	/* Its payload is the start of the real one, in "bytes". */
	struct udp_packet packet;
	uint8_t bytes[512];
	/* It went straight to a neighbour, and not to the label table. */
	bool is_direct;
	struct ipaddr neighbour;
};

struct rig {
	struct kernel_state *kernel;
	struct bindings *bindings;
	struct prober *prober;
	struct initiator *initiator;
	struct echo_session *session;
	uint64_t now;

	struct echo_options options;
	struct echo_target target;
	const char *prepare_failure;
	const char *send_failure;
	/* The clock moves on by this much inside each send. */
	uint64_t send_delay_usec;
	/* The next session gets this handle. */
	uint32_t handle;
	void (*on_result)(void);
	void (*on_done)(void);

	/* The counts go on where the logs are full. */
	size_t sent_count;
	struct sent_probe sent[RIG_LOG_MAX];
	size_t result_count;
	struct echo_result results[RIG_LOG_MAX];
	struct hop hops[RIG_HOPS_MAX];
	size_t done_count;
};

extern struct rig rig;

/* A ping of 5 probes for the policy from 192.0.2.1, colour 100, to 192.0.2.4. */
int rig_setup(void **state);
/* Back to that, without the cost of new tables. */
void rig_reset(void);
int rig_teardown(void **state);

#define rig_test(test) cmocka_unit_test_setup_teardown(test, rig_setup, rig_teardown)

/* The timeout is nine tenths of the interval. With a size of zero, the probes are not padded. */
void rig_make_monitor(uint32_t interval_msec, uint16_t size);

/* The plan's callbacks are the rig's own. */
struct echo_plan rig_plan(uint64_t start_usec, bool paced);
struct echo_session *rig_new_session(uint64_t start_usec, bool paced);
/* Replaces rig.session, empties the logs, and sends the first probe. */
void rig_start(void);

void rig_tick(void);
/* Ticks at each deadline. */
void rig_run_for(uint64_t usec);

struct rig_reply {
	struct arrival arrival;
	uint8_t bytes[2048];
};

/* By IP from 192.0.2.4, arriving now, with subcode 1. */
void rig_reply_to(struct rig_reply *reply, size_t probe, uint8_t code);
void rig_append(struct rig_reply *reply, const void *bytes, size_t count);
void rig_push_label(struct rig_reply *reply, mpls_label_t label);
void rig_deliver(const struct rig_reply *reply);
void rig_answer(size_t probe, uint8_t code);

/* Octets of the echo header (RFC 8029 3). */
enum {
	AT_VERSION = 1,
	AT_FLAGS = 3,
	AT_TYPE = 4,
	AT_REPLY_MODE = 5,
	AT_CODE = 6,
	AT_SUBCODE = 7,
	AT_HANDLE = 8,
	AT_SEQUENCE = 12,
	AT_SENT = 16,
	AT_RECEIVED = 24,
	AT_TLVS = 32,
};

#endif
