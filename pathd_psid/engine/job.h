// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The packet thread's half of a ping or a traceroute along one path. A job has room for all its
 * results from the start, so it runs to its end however long the main thread is busy.
 */

#ifndef PSID_ENGINE_JOB_H
#define PSID_ENGINE_JOB_H

#include "pathd_psid/engine/engine.h"
#include "pathd_psid/lsp_ping/initiator/survey.h"

struct job_plan {
	struct echo_options options;
	struct echo_target target;
	/* A traceroute follows these, if they have any labels. */
	struct segments segments;
	/*
	 * If this is set, "path" is looked up again for each probe, and a change to it ends the
	 * job.
	 */
	bool of_policy;
	struct psid_path path;
	/* See path_change_error(). */
	bool as_active;
	/* See struct probe_schedule. */
	bool paced;
};

struct job_progress {
	/*
	 * The results are in the order in which they were settled. Once it has ended, they may be
	 * sorted.
	 */
	struct echo_result *results;
	size_t result_count;
	struct stray_replies stray;
	/* The job has run out, or has ended for "error", which is a static text. */
	bool ended;
	const char *error;
	/* This is set once a job of all branches has ended or has been stopped. */
	const struct survey *survey;
};

/* Runs on the main thread when job_progress() has changed. It may free a job that has ended. */
typedef void job_listener(void *arg);

struct job;

/* Returns the most results that a job with these options can have. */
uint64_t job_results_max(const struct echo_options *options);

struct job *job_new(struct engine *engine, const struct job_plan *plan, job_listener *listener,
		    void *arg);
/* Frees the results too. The job must have ended, or have been stopped. */
void job_free(struct job **job);

void engine_start_jobs(struct engine *engine, struct job *const *jobs, size_t count);
/* Brings each job's progress up to date for the last time. No listener is called for that. */
void engine_stop_jobs(struct engine *engine, struct job *const *jobs, size_t count);

/* The pointer is valid for the job's life. */
const struct job_progress *job_progress(const struct job *job);

#endif
