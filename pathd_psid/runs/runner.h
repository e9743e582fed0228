// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Carries a run from a user's arguments to its results, by a session on the packet thread for each
 * path.
 */

#ifndef PSID_RUNS_RUNNER_H
#define PSID_RUNS_RUNNER_H

#include "pathd_psid/headend/headend.h"
#include "pathd_psid/kernel/netlink/main_cache.h"
#include "pathd_psid/runs/run.h"

/* How many runs may be probing at once, from vtysh and RPCs together. */
#define RUNS_MAX 16

struct runner;

struct runner *runner_new(const struct policy_context *context, struct main_cache *cache,
			  struct headend *headend);
/* Every run must have been freed. */
void runner_free(struct runner **runner);

size_t runner_count_running(const struct runner *runner);

/* Ends the probing of each path that is no longer what it was when its run began. */
void runner_check_paths(struct runner *runner);

/*
 * Finds the paths that the arguments name. A run that cannot start is returned as finished, with an
 * error. "probes_max" bounds the probes of all its paths together.
 */
struct run *run_new(struct runner *runner, const struct arguments *arguments, enum echo_kind kind,
		    uint32_t probes_max);

/* The observer is called only from the event loop, from run_stop() or from runner_check_paths(). */
void run_start(struct run *run, const struct run_observer *observer, void *arg);

/* If a "cause" is given, the paths that are cut short have failed for it. */
void run_stop(struct run *run, const char *cause);
#define PATHD_IS_STOPPING "pathd is stopping; run the command again when it is back"

void run_free(struct run **run);

#endif
