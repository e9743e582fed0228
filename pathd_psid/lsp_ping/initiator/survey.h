// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A ping or a traceroute of every equal-cost branch of a path (RFC 8029 4.1).
 *
 * The survey traces one flow, and asks each hop how it divides a set of others among its next hops.
 * For each link that no flow takes yet, it traces one that does. So every link is tried, but not
 * every combination of links, whose number is the product of the routers' choices. In a ping, each
 * flow that was traced is then pinged.
 *
 * Wherever the routers' answers leave a doubt, the survey adds a fixed number of flows blindly.
 */

#ifndef PSID_LSP_PING_INITIATOR_SURVEY_H
#define PSID_LSP_PING_INITIATOR_SURVEY_H

#include "pathd_psid/lsp_ping/initiator/branch.h"
#include "pathd_psid/lsp_ping/initiator/initiator.h"

/* So many flows all miss a branch that has an eighth of the traffic in 1 of 5,000 cases. */
#define SURVEY_BLIND_FLOWS 64
#define SURVEY_FOUND_MAX   64
#define SURVEY_FLOWS_MAX   (SURVEY_FOUND_MAX + SURVEY_BLIND_FLOWS)

struct survey;

/*
 * The plan is that of one flow's ping or trace. "result" gets a ping's results, numbered through
 * all its flows. In a traceroute it gets, at the end, the hops of a branch that failed, or else
 * those of the first. "prepare" is called once from here too.
 */
struct survey *survey_start(struct initiator *initiator, const struct echo_plan *plan);

/* Ends the probing, and keeps the findings. The callbacks "result" and "done" may call this. */
void survey_stop(struct survey *survey);
/* The survey must have been stopped. */
void survey_free(struct survey **survey);

struct stray_replies survey_stray_replies(const struct survey *survey);

/* The rest is for a survey that has been stopped. */

size_t survey_branch_count(const struct survey *survey);
const struct branch *survey_branch(const struct survey *survey, size_t index);

/* Returns whether the survey ran to its end, and every branch passed. */
bool survey_is_ok(const struct survey *survey);

/* Returns NULL if the flows are known to cover every link, or else a static text of why not. */
const char *survey_doubt(const struct survey *survey);

/* Finds the link beyond which a failed branch is silent. Returns false if there is none to blame. */
bool survey_dead_link(const struct survey *survey, const struct branch *branch,
		      struct branch_link *link);

#endif
