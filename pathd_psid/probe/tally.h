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

/* Returns whether some probe succeeded, and none got an error or came back by a bad path. */
bool tally_is_ok(const struct tally *tally);

/*
 * A probe that could not be sent counts as lost. The figure is rounded so that it is 0 only if no
 * probe was lost, and 100 only if all were.
 */
unsigned int tally_loss_percent(const struct tally *tally);

/* Gives the round-trip times in microseconds. Returns false if there was no reply. */
bool tally_rtt(const struct tally *tally, struct rtt_summary *rtt);

/* How many probes the recent figures cover. */
#define WINDOW_SIZE 32

/* A path's latest probes. This starts as all zeros. */
struct window {
	uint64_t added;
	struct {
		uint32_t usec;
		uint16_t sequence;
		uint8_t outcome;
	} samples[WINDOW_SIZE];
};

/* A late result takes the place of its probe's timeout, if the window still has that. */
void window_add(struct window *window, const struct probe_result *result);
struct tally window_tally(const struct window *window);

#endif
