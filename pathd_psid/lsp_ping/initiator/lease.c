// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/address.h"
#include "pathd_psid/base/clock.h"
#include "pathd_psid/lsp_ping/initiator/lease.h"
#include "pathd_psid/router/auto_block.h"
#include "pathd_psid/wire/return_code.h"

/* A refusal stands for this long if nothing follows it, so that one lost request does not hide it. */
#define REFUSAL_USEC SECONDS(3)

void lease_ask(const struct lease *lease, const struct path_identity *path,
	       struct echo_target *target)
{
	if (IS_IPADDR_NONE(&path->headend))
		return;
	target->leased_path = path;
	target->lease = (struct lease_terms){ .label = lease->label, .cookie = lease->cookie };
}

void lease_note_time(struct lease *lease, uint64_t now_usec)
{
	if (!lease->label || lease->has_lapsed || now_usec < lease->lapse_usec)
		return;
	lease->has_lapsed = true;
	lease->status = LEASE_UNANSWERED;
}

static void take_grant(struct lease *lease, const struct echo_result *result)
{
	if (result->sent_usec < lease->next_grant_usec)
		return;
	lease->status = LEASE_GRANTED;
	lease->label = result->lease.label;
	lease->has_lapsed = false;
	lease->lapse_usec = result->sent_usec +
			    SECONDS(MIN(MAX(result->lease.seconds, LEASE_SECONDS_MIN) / 2,
					LEASE_SILENCE_SECONDS));
}

/* Branches that end at different routers would otherwise give and take the label with each probe. */
static void take_refusal(struct lease *lease, enum lease_status status, uint64_t sent_usec)
{
	if (lease->label)
		lease->next_grant_usec = sent_usec + MSEC(LEASE_RENEWAL_MSEC);
	lease->status = status;
	lease->label = 0;
	lease->has_lapsed = false;
}

/* A reply without the TLV says something only if it comes from the end of the path. */
static enum lease_status status_of(const struct echo_result *result, const struct ipaddr *endpoint)
{
	if (result->lease.status != LEASE_NO_STATUS)
		return result->lease.status;
	if (result->return_code == RETURN_EGRESS ||
	    result->return_code == RETURN_EGRESS_FOR_ADDRESS ||
	    ipaddr_is_same(&result->from, endpoint))
		return LEASE_UNSUPPORTED;
	return LEASE_UNANSWERED;
}

void lease_take_result(struct lease *lease, const struct echo_result *result,
		       const struct ipaddr *endpoint)
{
	enum lease_status status = status_of(result, endpoint);

	if (result->sent_usec < lease->answered_usec)
		return;
	if (status == LEASE_UNANSWERED) {
		if (!lease->label &&
		    (!lease->status || result->sent_usec >= lease->answered_usec + REFUSAL_USEC))
			lease->status = LEASE_UNANSWERED;
		return;
	}

	lease->answered_usec = result->sent_usec;
	lease->cookie = result->lease.cookie ?: lease->cookie;
	if (status == LEASE_GRANTED)
		take_grant(lease, result);
	else if (status != LEASE_ASK_AGAIN || !lease->label)
		take_refusal(lease, status, result->sent_usec);
}

bool lease_explains_failure(const struct echo_result *result, mpls_label_t psid)
{
	const struct lease_terms *terms = &result->lease;

	return result->return_code == RETURN_WRONG_LABEL && terms->status != LEASE_NO_STATUS &&
	       terms->status != LEASE_NOT_ENDPOINT && terms->label != psid;
}
