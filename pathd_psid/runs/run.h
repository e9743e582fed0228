// SPDX-License-Identifier: GPL-2.0-or-later
/* One ping, sweep or traceroute over one or more paths, and its results. */

#ifndef PSID_RUNS_RUN_H
#define PSID_RUNS_RUN_H

#include "lib/typesafe.h"

#include "pathd_psid/engine/run_session.h"
#include "pathd_psid/kernel/task.h"
#include "pathd_psid/probe/tally.h"
#include "pathd_psid/runs/run_spec.h"

#define RUN_ERROR_SIZE 512

struct run_path {
	struct run *run;
	/*
	 * This is false if the user gave the labels. "path" then has at most a PSID and its
	 * identity.
	 */
	bool of_policy;
	struct psid_path path;
	/* This has no labels if the path could not be probed. */
	struct echo_target target;
	/* This is the darr that the target points to. */
	struct neighbour_entry *neighbours;

	/* This is NULL, or a static text of why the path could not start or was cut short. */
	const char *error;
	/* This is NULL, or a static text of what makes a success mean less than the user asked. */
	const char *warning;
	/* When the run began, no monitor of the path's policy got any reply. */
	bool policy_is_silent;
	bool finished;

	/*
	 * The results are in the order in which they were settled, and by sequence once it is
	 * finished.
	 */
	struct echo_result *results;
	size_t result_count;
	struct tally tally;
	struct stray_replies stray;
	/* In a run of all branches, this is set once the path has finished, unless it never began. */
	const struct ecmp_discovery *discovery;

	/* The session owns the results. It is NULL if the path could not start. */
	struct run_session *session;
};

struct run_observer {
	/* This may be NULL. "index" is the new result's, among the path's results. */
	void (*result)(void *arg, const struct run_path *path, size_t index);
	/* This must not free the run. */
	void (*finished)(void *arg);
};

PREDECL_DLIST(runs);
struct run {
	struct runs_item item;
	struct runner *runner;
	struct run_spec spec;

	/* This is a darr. */
	struct run_path *paths;
	size_t paths_finished;
	/* "all" left this many policies out, because they have no PSID. */
	size_t skipped;

	/* This is empty, or it says why nothing could start. */
	char error[RUN_ERROR_SIZE];
	bool finished;
	/* The run starts to probe when its next hops have answered ARP, or have had the time to. */
	struct task t_start;
	uint64_t start_usec;
	/* The user ended the run before its time. */
	bool stopped;

	const struct run_observer *observer;
	void *observer_arg;
};

/* Finishes a run that has not started, with this error. */
void run_refuse(struct run *run, const char *format, ...) PRINTFRR(2, 3);

bool run_path_is_ok(const struct run_path *path);
bool run_is_ok(const struct run *run);

#endif
