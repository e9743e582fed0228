// SPDX-License-Identifier: GPL-2.0-or-later
/* Hands other routers' probes to the responder or a reflector, and sends what those answer. */

#ifndef PSID_ENGINE_ANSWERS_H
#define PSID_ENGINE_ANSWERS_H

#include "pathd_psid/engine/packet_loop.h"

static inline enum socket_role reflector_role(enum reflector_protocol protocol)
{
	return protocol == REFLECTOR_STAMP ? STAMP_REFLECTOR_IPV4 : SBFD_REFLECTOR_IPV4;
}

/* Starts the reflector afresh if it has sockets, and else ends it. */
void answers_restart_reflector(struct packet_loop *loop, enum reflector_protocol protocol);
void answers_free_reflectors(struct packet_loop *loop);

/*
 * Takes a packet from a packet socket. An echo reply may wait in "result" for
 * answers_finish_replies(). Returns true if one was due and could not be sent.
 */
bool answers_take_frame(struct packet_loop *loop, const struct arrival *arrival,
			struct responder_result *result);

/* "unsent" counts the replies that have failed already. */
void answers_finish_replies(struct packet_loop *loop, size_t unsent);

/* Takes a packet from a UDP socket of the responder's or a reflector's. */
void answers_take_datagram(struct packet_loop *loop, enum socket_role role,
			   const struct arrival *arrival);

/* This is for deferred_lookups_new(), and its argument is the loop. */
void answers_resume_request(void *arg, const struct arrival *arrival,
			    const struct lookup_result *lookup_result);

#endif
