// SPDX-License-Identifier: GPL-2.0-or-later
/* A STAMP session from 192.0.2.1 and the fake egress's reflector, on a fake clock. */

#ifndef PSID_TESTS_STAMP_RIG_H
#define PSID_TESTS_STAMP_RIG_H

#include "pathd_psid/stamp/reflector.h"
#include "pathd_psid/stamp/sender.h"
#include "tests/unit/fake_egress.h"
#include "tests/unit/octets.h"

#define STAMP_RIG_INTERVAL_MSEC 100

/* The packet that one of the two ends sent last, and how many it has sent. */
struct stamp_outbox {
	size_t count;
	struct arrival arrival;
	uint8_t payload[PACKET_MAX];
};

struct stamp_rig {
	uint64_t now;
	struct prober *prober;
	struct stamp_sender *sender;
	struct stamp_session *session;
	struct reflector reflector;
	/* The latest reflection was to leave like this. */
	struct reflection way_back;
	struct stamp_figures figures;
	struct loss_estimator estimator;
	struct stamp_outbox test, reflection;
	struct test_report report;

	/* A test may change these. */
	struct stamp_target target;
	uint64_t sent;
	uint32_t received;
	struct allow_list allowed;
	bool cannot_count, cannot_send;
	int clock_step_seconds;
};

extern struct stamp_rig stamp_rig;
/* If this is set before the start, the session asks for the count of marked packets. */
extern bool stamp_rig_marks;

/* These fit cmocka's setup and teardown. */
int stamp_rig_start(void **state);
int stamp_rig_stop(void **state);

/* Moves the clock on by an interval, in which the session sends one test packet. */
void stamp_rig_tick(void);

/* Each hands the last packet to the other end after this delay. */
void stamp_rig_deliver_test(uint32_t delay_usec);
void stamp_rig_deliver_reflection(uint32_t delay_usec);

#endif
