// SPDX-License-Identifier: GPL-2.0-or-later
/* What the scripted scenarios share. Each of these functions is about the first policy. */

#ifndef SIM_SCRIPT_H
#define SIM_SCRIPT_H

#include "tests/sim/operator.h"
#include "tests/sim/promises.h"
#include "tests/sim/scenario.h"
#include "tests/sim/trace.h"
#include "tests/sim/traffic.h"

#define SCENARIO(name) { #name, name }

enum {
	MAIN,
	STANDBY
};

void commit_and_settle(void);

/* The row's texts are gone with the view, so only its count of warnings is kept. */
struct path_view shown_row(size_t path, size_t *warnings);

void expect_traffic_on(int path);
void expect_no_loss(void);
void expect_no_change(void);

/* Commits a protected policy of two paths with periods of a second, and runs until it has one. */
struct policy_setup *start_with_periods(struct quality_limits limits);

/* Returns whether a warning of the path's has these words. */
bool warns_of(size_t path, const char *words);

#endif
