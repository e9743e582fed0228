// SPDX-License-Identifier: GPL-2.0-or-later
/* The paths of other headends, which ask the far end for labels and send traffic under them. */

#ifndef SIM_RIVAL_H
#define SIM_RIVAL_H

#include "pathd_psid/wire/lease_tag.h"
#include "tests/sim/network.h"

#define RIVALS_MAX 64

struct rival {
	/* The last octet of its headend's address, which is zero while the path does not exist. */
	uint8_t headend;
	/* It gets no reply, as one with a forged source would not. */
	bool is_deaf;
	/* It sends traffic under its label, but no request. */
	bool is_mute;
	struct lease_terms terms;
	struct action asking, sending;
};

extern struct rival rivals[RIVALS_MAX];

/* Adds so many paths of one headend, which all ask at once and then each second. Returns the first. */
struct rival *rivals_add(uint8_t headend, size_t count);
void rivals_remove_all(void);
size_t rivals_with_label(uint8_t headend);

/* This is for network.c, which gives it every packet that the far end sends by IP. */
void rivals_receive(const struct udp_packet *packet);

#endif
