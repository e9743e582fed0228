// SPDX-License-Identifier: GPL-2.0-or-later
/* What an echo reply says of the path out, and of the path back (RFC 8029 4.6, RFC 9884 4.1). */

#include <zebra.h>

#include "pathd_psid/lsp_ping/initiator/reply_check.h"

enum reply_status reply_read(const struct initiator_environment *environment,
			     const struct arrival *arrival, struct received_reply *reply)
{
	const struct udp_packet *packet = &arrival->packet;

	if (arrival->status != PACKET_OK)
		return REPLY_MALFORMED;

	reply->arrival = arrival;
	reply->walk = label_walk(environment->kernel, environment->bindings, arrival);
	if (reply->walk.end == WALK_SWITCHED)
		return REPLY_IN_TRANSIT;

	if (!echo_decode_header(packet->payload, packet->payload_length, &reply->echo))
		return REPLY_MALFORMED;
	if (reply->echo.header.type != ECHO_REPLY ||
	    packet->destination_port != initiator_port(environment, &packet->source))
		return REPLY_FOREIGN;

	/* An unknown TLV is ignored, because the responder's verdict holds without it. */
	return echo_decode_tlvs(&reply->echo) == DECODE_MALFORMED ? REPLY_MALFORMED : REPLY_READ;
}

static void judge_forward(const struct reply_expectation *expectation, struct echo_result *result)
{
	bool confirmed = result->return_code == RETURN_EGRESS;

	/*
	 * An egress that lacks RFC 9655 returns code 3 for any Nil FEC. So that code confirms the
	 * path only if the reply comes from the address that the Egress TLV named.
	 */
	if (!IS_IPADDR_NONE(&expectation->egress)) {
		if (confirmed && ipaddr_cmp(&result->from, &expectation->egress)) {
			confirmed = false;
			result->reason = "the replier did not check the egress address";
		} else if (result->return_code == RETURN_EGRESS_FOR_ADDRESS) {
			confirmed = true;
		}
	}
	result->outcome = confirmed ? OUTCOME_SUCCESS : OUTCOME_ERROR;
}

#define DIFFERS(field) "the return path's " field " is not the one bound to its PSID here"

static const char *const differences[] = {
	[FIELD_NONE] = DIFFERS("identity"),
	[FIELD_SCOPE] = DIFFERS("scope"),
	[FIELD_FAMILY] = DIFFERS("address-family"),
	[FIELD_HEADEND] = DIFFERS("headend"),
	[FIELD_COLOR] = DIFFERS("color"),
	[FIELD_ENDPOINT] = DIFFERS("endpoint"),
	[FIELD_PROTOCOL_ORIGIN] = DIFFERS("protocol-origin"),
	[FIELD_ORIGINATOR] = DIFFERS("originator"),
	[FIELD_DISCRIMINATOR] = DIFFERS("discriminator"),
	[FIELD_SEGMENT_LIST_ID] = DIFFERS("segment-list-id"),
};

/*
 * Returns NULL, or why the kernel drops the traffic that arrives as this reply did. pathd sees
 * the reply before the kernel would drop it, so its arrival does not prove that the path works.
 */
static const char *delivery_fault(const struct initiator_environment *environment,
				  const struct received_reply *reply,
				  const struct path_identity *path)
{
	const struct label_walk *walk = &reply->walk;

	if (!kernel_state_accepts_mpls(environment->kernel, reply->arrival->ifindex))
		return "MPLS input is off on the interface that the reply came in on";
	if (walk->end == WALK_DROPPED)
		return walk->fault ? walk->fault
				   : "the reply came under a label that is not in the kernel";
	return label_walk_delivery_fault(environment->kernel, walk, &reply->arrival->packet, path);
}

static const char *return_path_fault(const struct initiator_environment *environment,
				     const struct received_reply *reply,
				     const struct path_identity *path)
{
	const struct udp_packet *packet = &reply->arrival->packet;
	const struct psid_binding *binding = NULL;
	struct local_label *local;
	mpls_label_t psid;

	if (!packet->labels.count)
		return "the reply names a return path, but came with no label";

	psid = packet->labels.entries[packet->labels.count - 1].label;
	local = bindings_find(environment->bindings, psid);
	if (local && local_label_status(local)->usable)
		binding = bindings_first(environment->bindings, psid);
	if (!binding)
		return "the label that the reply came under is no active local-label here";

	if (!bindings_check(environment->bindings, psid, path, &packet->source,
			    reply->arrival->time.wall.tv_sec))
		return differences[mismatch_find(path, &binding->path)];
	return delivery_fault(environment, reply, path);
}

/* "fault" is NULL if the return path has passed this check. An earlier failure stands. */
static void judge_return_path(const char *fault, struct echo_result *result)
{
	if (result->reverse == REVERSE_FAILED)
		return;

	result->reverse = fault ? REVERSE_FAILED : REVERSE_VERIFIED;
	if (fault) {
		result->outcome = OUTCOME_BAD_REVERSE_PATH;
		result->reason = fault;
	}
}

static void check_return_path(const struct initiator_environment *environment,
			      const struct received_reply *reply, const struct fec_stack *stack,
			      struct echo_result *result)
{
	const struct path_identity *path = fec_stack_path(stack);

	if (path && result->reverse != REVERSE_FAILED)
		judge_return_path(return_path_fault(environment, reply, path), result);
}

/*
 * Only code 3 says that the reply took the path that was asked for (RFC 7110 4.2). With any other,
 * a path that the TLV names is some other path, however sound it is.
 */
static void check_reply_path(const struct initiator_environment *environment,
			     const struct received_reply *reply, const struct reply_path *taken,
			     struct echo_result *result)
{
	if (taken->code == REPLY_PATH_AS_ASKED)
		check_return_path(environment, reply, &taken->stack, result);
	else if (taken->code == REPLY_PATH_OTHER_LSP || fec_stack_path(&taken->stack))
		judge_return_path("the replier did not find the reverse path, and used another",
				  result);
}

/*
 * The two directions are to share one fate, so a reply that has come by another way confirms
 * nothing.
 */
static void check_return_labels(const struct echo_message *echo, struct echo_result *result)
{
	if (result->return_code == RETURN_NOT_UNDERSTOOD) {
		result->reason =
			"the egress does not understand the request, and may not support \"return-labels\" (RFC 9716)";
	} else if (result->outcome == OUTCOME_SUCCESS && echo->has_reply_path &&
		   echo->reply_path.code != REPLY_PATH_AS_ASKED) {
		result->outcome = OUTCOME_BAD_REVERSE_PATH;
		result->reason =
			"the egress cannot send under the \"return-labels\"; check the first of them in its \"show mpls table\"";
	}
}

void reply_judge(const struct initiator_environment *environment,
		 const struct received_reply *reply, const struct reply_expectation *expectation,
		 struct echo_result *result)
{
	const struct echo_message *echo = &reply->echo;
	struct reader tlvs = echo->tlvs;
	struct reply_path reply_path;
	struct tlv tlv;

	*result = (struct echo_result){
		.from = reply->arrival->packet.source,
		.return_code = echo->header.return_code,
		.return_subcode = echo->header.return_subcode,
		.merge = echo->merge,
	};
	if (echo->has_lease)
		result->lease = echo->lease.terms;
	judge_forward(expectation, result);
	if (expectation->has_return_labels) {
		check_return_labels(echo, result);
		return;
	}

	if (echo->has_reverse)
		check_return_path(environment, reply, &echo->reverse, result);
	while (tlv_find(&tlvs, TLV_REPLY_PATH, &tlv)) {
		reply_path_decode(tlv.value, ECHO_REPLY, &reply_path);
		check_reply_path(environment, reply, &reply_path, result);
	}

	if (!expectation->asks_reverse || result->reverse != REVERSE_NOT_ASKED)
		return;
	result->reverse = REVERSE_NOT_CHECKED;
	if (!result->reason)
		result->reason = "the replier named no return path with a PSID";
}
