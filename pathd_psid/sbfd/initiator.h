// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * An S-BFD initiator's packets (RFC 7880 7.3, RFC 7881 5). They have no sequence number, but a
 * reflector gives My Discriminator back. So that holds the session's handle, and the low bits of
 * the probe's number.
 */

#ifndef PSID_SBFD_INITIATOR_H
#define PSID_SBFD_INITIATOR_H

#include "pathd_psid/probe/session.h"
#include "pathd_psid/wire/arrival.h"
#include "pathd_psid/wire/bfd.h"

#define SBFD_HANDLE_BITS   19
#define SBFD_SEQUENCE_BITS 12

/* What a session remembers of its reflector. It starts as all zeros. */
struct sbfd_peer {
	bool is_up;
	bool is_admin_down;
	bool has_polled;
	uint32_t timeouts_in_a_row;
	uint32_t required_rx_usec;
};

struct sbfd_probe {
	uint32_t handle;
	uint32_t sequence;
	uint32_t your_discriminator;
	uint32_t interval_msec;
	uint8_t multiplier;
	bool by_every_way;
};

void sbfd_write_probe(struct writer *writer, const struct sbfd_probe *probe,
		      struct sbfd_peer *peer);

/*
 * Returns false unless the arrival is a reflector's answer. The reply's "message" points to
 * "answer", and its "timestamp" is the reflector's discriminator.
 */
bool sbfd_read_answer(const struct arrival *arrival, struct bfd_control *answer,
		      struct probe_reply *reply);

void sbfd_peer_note(struct sbfd_peer *peer, const struct bfd_control *answer);

/* Returns the configured interval, or a longer one if the reflector has asked for that. */
uint32_t sbfd_interval_msec(const struct sbfd_peer *peer, uint32_t configured_msec);

#endif
