// SPDX-License-Identifier: GPL-2.0-or-later
/* Joins the sockets, the responder and the prober in pathd's event loop. */

#ifndef PSID_ENGINE_PACKET_LOOP_H
#define PSID_ENGINE_PACKET_LOOP_H

#include "pathd_psid/lsp_ping/responder/responder.h"

/* While pathd is still root. A failure is left in psid.unavailable_reason. */
void packet_loop_open(void);

void packet_loop_start(void);
void packet_loop_stop(void);

/* To be called after starting or stopping sessions from outside the prober's callbacks. */
void packet_loop_reschedule(void);

/* Applies the kernel's news now, rather than when the event loop gets to it. */
void packet_loop_catch_up(void);

/* The responder's counters, with the packets that the kernel had no room for. */
struct responder_counters *packet_loop_responder_counters(void);

/* Those, and the prober's. */
void packet_loop_clear_counters(void);

#endif
