// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/debug.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/answers.h"
#include "pathd_psid/sbfd/reflector.h"
#include "pathd_psid/wire/return_code.h"

DEFINE_MTYPE_STATIC(PSID, REFLECTOR, "PSID reflector");

/* The payload is left as it was, for the answer that goes by IP. */
static void send_copies(const struct udp_packet *answer, const struct ways_back *ways)
{
	struct udp_packet copy;
	uint8_t by_ip;

	if (!ways->tag.ways || !ways->way_octet || IS_IPADDR_NONE(&answer->source))
		return;
	copy = *answer;
	by_ip = *ways->way_octet;
	for (unsigned int way = WAY_BY_LINK; way < WAYS_MAX; way++) {
		if (!(ways->tag.ways & WAY_BIT(way)))
			continue;
		*ways->way_octet = ways->mark_of_copies ?: way;
		copy.labels.count = 0;
		if (way == WAY_BY_LINK) {
			send_to_neighbour(&copy, &ways->link);
		} else {
			label_stack_append(&copy.labels, &ways->paths[way - WAY_BY_FIRST_PATH],
					   traffic_class_of_tos(copy.tos));
			send_labelled(&copy);
		}
	}
	*ways->way_octet = by_ip;
}

static void debug_result(struct packet_loop *loop, const struct arrival *arrival,
			 const struct responder_result *result)
{
	if (result->drop != DROP_NONE)
		log_queue_add(loop->log, LOG_KIND_DEBUG,
			      "LSP ping: no reply to a packet on ifindex %d: %s", arrival->ifindex,
			      drop_reason_name(result->drop));
	else
		log_queue_add(loop->log, LOG_KIND_DEBUG,
			      "LSP ping: request from %pIA under %u labels: code %u subcode %u",
			      &arrival->packet.source, arrival->packet.labels.count,
			      result->return_code, result->return_subcode);
}

static void log_result(struct packet_loop *loop, const struct arrival *arrival,
		       const struct responder_result *result)
{
	/* A headend that is told of its lease mends its label by itself. */
	bool is_wrong_label = result->return_code == RETURN_WRONG_LABEL &&
			      (result->lease_status == LEASE_NO_STATUS ||
			       result->lease_status == LEASE_NOT_ENDPOINT);

	if (DEBUG_MODE_CHECK(&psid_debug, DEBUG_MODE_ALL))
		debug_result(loop, arrival, result);

	if ((result->local_fault || is_wrong_label) &&
	    may_log_again(&loop->request_failure_logged_usec, arrival->time.usec))
		log_queue_add(loop->log, LOG_KIND_REQUEST_FAILED,
			      "Echo request from %pIA got code %u: %s", &arrival->packet.source,
			      result->return_code,
			      result->local_fault ?: "its label is not the one bound to its FEC");

	if ((result->lease_status == LEASE_BLOCK_IS_FULL ||
	     result->lease_status == LEASE_SHARE_IS_USED) &&
	    may_log_again(&loop->full_block_logged_usec, arrival->time.usec))
		log_queue_add(loop->log, LOG_KIND_REQUEST_FAILED,
			      "A path of %pIA gets no PSID, because the auto-block is too small",
			      &arrival->packet.source);
}

/* Returns true if a reply was due and could not be sent. */
static bool respond(struct packet_loop *loop, const struct arrival *arrival,
		    const struct lookup_result *lookup_result, struct responder_result *result)
{
	responder_receive(loop->responder, arrival, lookup_result, result);
	if (result->lookup.kind != LOOKUP_NONE) {
		if (deferred_lookups_add(loop->lookups, arrival, &result->lookup))
			return false;
		responder_receive(loop->responder, arrival, &no_lookup_result, result);
	}
	log_result(loop, arrival, result);
	if (result->drop != DROP_NONE)
		return false;
	if (result->reply.labels.count)
		return !send_labelled(&result->reply);
	send_copies(&result->reply, &result->ways);
	send_reply_later(&result->reply, arrival->ifindex);
	return false;
}

void answers_finish_replies(struct packet_loop *loop, size_t unsent)
{
	struct responder_counters *counters = responder_counters(loop->responder);

	unsent += send_queued_replies();
	counters->replied -= unsent;
	counters->by_drop[DROP_SEND_FAILED] += unsent;
}

void answers_resume_request(void *arg, const struct arrival *arrival,
			    const struct lookup_result *lookup_result)
{
	struct packet_loop *loop = arg;

	answers_finish_replies(loop, respond(loop, arrival, lookup_result, &loop->results[0]));
}

static bool send_back(enum reflector_protocol protocol, const struct reflection *reflection)
{
	if (reflection->by_link)
		return send_to_neighbour(&reflection->packet, &reflection->ways.link);
	if (reflection->packet.labels.count)
		return send_labelled(&reflection->packet);
	return send_reflection(reflector_role(protocol), &reflection->packet, reflection->ifindex);
}

static void reflect(struct packet_loop *loop, enum reflector_protocol protocol,
		    const struct arrival *arrival)
{
	struct reflector *reflector = loop->reflectors[protocol];
	struct reflection reflection;

	if (protocol == REFLECTOR_STAMP
		    ? !stamp_reflect(reflector, &loop->stamp_environment, arrival, &reflection)
		    : !sbfd_reflect(
			      reflector,
			      sbfd_discriminator(loop->sbfd_discriminator, &loop->router.addresses),
			      arrival, &reflection))
		return;
	if (send_back(protocol, &reflection))
		reflector->counters.reflected++;
	else
		reflector->counters.drops.send_failed++;
	send_copies(&reflection.packet, &reflection.ways);
}

bool answers_take_frame(struct packet_loop *loop, const struct arrival *arrival,
			struct responder_result *result)
{
	for (enum reflector_protocol protocol = 0; protocol < REFLECTOR_PROTOCOLS; protocol++) {
		if (loop->reflectors[protocol] && arrival->status == PACKET_OK &&
		    arrival->packet.destination_port == socket_port(reflector_role(protocol))) {
			reflect(loop, protocol, arrival);
			return false;
		}
	}
	return respond(loop, arrival, NULL, result);
}

void answers_take_datagram(struct packet_loop *loop, enum socket_role role,
			   const struct arrival *arrival)
{
	struct responder_counters *counters = responder_counters(loop->responder);

	if (role >= STAMP_REFLECTOR_IPV4) {
		reflect(loop, role >= SBFD_REFLECTOR_IPV4 ? REFLECTOR_SBFD : REFLECTOR_STAMP,
			arrival);
		return;
	}
	counters->received++;
	counters->by_drop[DROP_BAD_DESTINATION]++;
}

void answers_restart_reflector(struct packet_loop *loop, enum reflector_protocol protocol)
{
	struct reflector **reflector = &loop->reflectors[protocol];

	XFREE(MTYPE_REFLECTOR, *reflector);
	if (socket_fd(reflector_role(protocol)) >= 0) {
		*reflector = XCALLOC(MTYPE_REFLECTOR, sizeof(**reflector));
		(*reflector)->router = &loop->router;
		(*reflector)->allowed = responder_allow_list(loop->responder);
		reply_limit_init(&(*reflector)->limit, random_number());
		reply_limit_set(&(*reflector)->limit, loop->reply_rate);
	}

	if (protocol == REFLECTOR_SBFD) {
		tables_set_reflects_sbfd(*reflector);
		return;
	}
	loop->stamp_environment = (struct stamp_reflector_environment){
		tables_read_packets, packet_loop_read_clock, loop, random_number() ?: 1
	};
	tables_set_stamp_port(socket_port(STAMP_REFLECTOR_IPV4));
}

void answers_free_reflectors(struct packet_loop *loop)
{
	for (size_t i = 0; i < array_size(loop->reflectors); i++)
		XFREE(MTYPE_REFLECTOR, loop->reflectors[i]);
}
