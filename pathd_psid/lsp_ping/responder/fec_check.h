// SPDX-License-Identifier: GPL-2.0-or-later
/* The validation of one FEC (RFC 8029 4.4.1, RFC 8287 7.4, RFC 9884 4.1). */

#ifndef PSID_LSP_PING_RESPONDER_FEC_CHECK_H
#define PSID_LSP_PING_RESPONDER_FEC_CHECK_H

#include "pathd_psid/lsp_ping/responder/received_request.h"

/*
 * These two return RETURN_EGRESS if the FEC passes, and may add to the verdict what they have found.
 * The first is for a FEC that should end here, where "label" is MPLS_LABEL_NONE if the packet has no
 * label left for it. The second is for the FEC of the label that this router switches.
 */
enum return_code fec_check_ending(const struct received_request *request, const struct fec *fec,
				  mpls_label_t label, struct verdict *verdict);
enum return_code fec_check_switched(const struct received_request *request, const struct fec *fec,
				    struct verdict *verdict);

/* Returns whether the previous router always pops this FEC's label. */
bool fec_is_popped_upstream(const struct fec *fec);

/* Returns whether this is an LDP, BGP or generic prefix, which the kernel's addresses can check. */
bool fec_needs_no_database(const struct fec *fec);

/* Returns whether a sender may put this label on a request without giving it a FEC. */
bool label_needs_no_fec(const struct received_request *request, mpls_label_t label);

/* A Nil FEC at the top of the stack turns FEC validation off (RFC 8029 4.4.1). */
static inline bool fec_validation_is_off(const struct received_request *request)
{
	return request->message.target.fecs[0].type == FEC_NIL;
}

/* Depth counts from the bottom, which is 1. */
static inline const struct fec *fec_at_depth(const struct received_request *request,
					     unsigned int depth)
{
	return &request->message.target.fecs[request->message.target.count - depth];
}

#endif
