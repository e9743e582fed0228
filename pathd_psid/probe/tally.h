// SPDX-License-Identifier: GPL-2.0-or-later
/* The sum of a path's probes. */

#ifndef PSID_PROBE_TALLY_H
#define PSID_PROBE_TALLY_H

#include "pathd_psid/probe/probe.h"

struct tally {
	uint32_t sent;
	/* Replies that were accepted, whatever their code. */
	uint32_t received;
	uint32_t by_outcome[OUTCOME_BAD_REVERSE_PATH + 1];
	/* Replies whose return path was asked for and could not be checked. */
	uint32_t reverse_unchecked;
	/* The largest size that succeeded. */
	uint16_t largest_size;
	uint32_t rtt_min;
	uint32_t rtt_max;
	uint64_t rtt_sum;
	double rtt_square_sum;
};

struct rtt_summary {
	uint32_t min;
	uint32_t avg;
	uint32_t max;
	uint32_t mdev;
};

void tally_add(struct tally *tally, const struct probe_result *result);

/* Some probe succeeded, and none got an error or a bad return path. */
bool tally_is_ok(const struct tally *tally);

/* A probe that could not be sent is lost too. 0 only if none was lost, and 100 only if all were. */
unsigned int tally_loss_percent(const struct tally *tally);

/* In microseconds. Returns false if there was no reply. */
bool tally_rtt(const struct tally *tally, struct rtt_summary *rtt);

/* Whether this is a hop that confirms the FEC as its egress, and so ends a trace well. */
bool hop_is_egress(const struct probe_result *result);

#endif
