// SPDX-License-Identifier: GPL-2.0-or-later
/* One ping, sweep or traceroute over one or more paths, and its results. */

#ifndef PSID_RUNS_RUN_H
#define PSID_RUNS_RUN_H

#include "lib/typesafe.h"

#include "pathd_psid/lsp_ping/initiator/initiator.h"
#include "pathd_psid/probe/tally.h"
#include "pathd_psid/runs/run_spec.h"

/* How many runs may be probing at once, from vtysh and RPCs together. */
#define RUNS_MAX 16

#define RUN_ERROR_SIZE 512

struct run_path {
	struct run *run;
	/* False where the user gave the labels; "path" then has at most a PSID and its identity. */
	bool of_policy;
	struct psid_path path;
	/* Has no labels if the path could not be probed. */
	struct echo_target target;

	/* Why it could not start, or was cut short. Static. */
	const char *error;
	bool finished;

	struct tally tally;
	uint32_t reverse_unchecked;
	uint16_t largest_size;
	struct stray_replies stray;
	/* In the order in which they were settled; by sequence once it is finished. */
	struct echo_result *results;
	size_t result_count;

	struct echo_session *session;
};

struct run_observer {
	void (*result)(void *arg, const struct run_path *path, const struct echo_result *result);
	/* Must not free the run. */
	void (*finished)(void *arg);
};

PREDECL_DLIST(runs);
struct run {
	struct runs_item item;
	struct run_spec spec;

	/* A darr. */
	struct run_path *paths;
	size_t paths_finished;
	/* Policies that "all" left out, because they have no PSID. */
	size_t skipped;

	/* Empty, or why nothing could start. */
	char error[RUN_ERROR_SIZE];
	bool finished;
	/* It was finished before its time, by its user. */
	bool stopped;

	const struct run_observer *observer;
	void *observer_arg;
};

/*
 * Finds the paths that the arguments name. A run that cannot start is finished already, and has
 * an error. "probes_max" bounds the probes of all its paths together.
 */
struct run *run_new(const struct arguments *arguments, enum echo_kind kind, uint32_t probes_max);

/* Finishes a run that has not started, with this error. */
void run_refuse(struct run *run, const char *format, ...) PRINTFRR(2, 3);

/* The observer is called only from the event loop, or from run_stop(). */
void run_start(struct run *run, const struct run_observer *observer, void *arg);

/* With a "cause", the paths that are cut short have failed. */
void run_stop(struct run *run, const char *cause);
#define PATHD_IS_STOPPING "pathd is stopping; run the command again when it is back"

void run_free(struct run **run);

bool run_path_is_ok(const struct run_path *path);
bool run_is_ok(const struct run *run);

/* Ends the probing of each path that is no longer what it was. */
void runs_check_paths(void);
size_t runs_in_progress(void);

#endif
