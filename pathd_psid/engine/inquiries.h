// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The requests that wait for the main thread to answer an inquiry. The packet thread goes on with
 * its other work meanwhile, and replies without the findings if they do not come in time.
 */

#ifndef PSID_ENGINE_INQUIRIES_H
#define PSID_ENGINE_INQUIRIES_H

#include "pathd_psid/engine/channel.h"
#include "pathd_psid/router/inquiry.h"
#include "pathd_psid/wire/arrival.h"

/* Runs on the main thread. The findings start as zeros. */
typedef void inquiry_answerer(const void *arg, const struct inquiry *inquiry,
			      struct findings *findings);

/* Runs on the packet thread, once for each request that was added. */
typedef void inquiry_resumer(void *arg, const struct arrival *arrival,
			     const struct findings *findings);

extern const struct findings no_findings;

struct inquiries;

/* These three run on the main thread. The packet thread must have ended before they are freed. */
struct inquiries *inquiries_new(struct channel *channel, inquiry_resumer *resume, void *arg);
void inquiries_free(struct inquiries **inquiries);
void inquiries_set_answerer(struct inquiries *inquiries, inquiry_answerer *answer, const void *arg);

/* Copies the request. Returns false if too many are waiting already. */
bool inquiries_add(struct inquiries *inquiries, const struct arrival *arrival,
		   const struct inquiry *inquiry);

/* Returns when inquiries_expire() is next due, or NEVER. */
uint64_t inquiries_deadline(const struct inquiries *inquiries);
void inquiries_expire(struct inquiries *inquiries, uint64_t now_usec);

#endif
