// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/path_probe.h"
#include "pathd_psid/engine/probe_method.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/lsp_ping/initiator/first_hop.h"
#include "pathd_psid/stamp/loopback.h"
#include "pathd_psid/wire/return_code.h"

/*
 * A router that does not know a PSID drops all but an echo request without a word. So until another
 * method has confirmed the PSID, its silence does not show that the traffic, which goes without it,
 * is lost.
 */
#define PSID_MAY_BE_UNKNOWN \
	"the PSID was never confirmed, and the egress may not know it; check that it is bound there"

static struct echo_options echo_options_of(const struct monitor_options *options)
{
	return (struct echo_options){
		.kind = ECHO_MONITOR,
		.interval_msec = options->interval_msec,
		.size_min = options->size,
		.size_max = options->size,
		.ttl = MAXTTL,
		.traffic_class = options->traffic_class,
	};
}

/* Fills in what the probes of all methods need to leave this router. */
static const char *aim(struct probing *probing, struct echo_target *echo)
{
	const struct probe_target *target = &probing->target;
	const char *reason = probing->aim(probing->arg, &probing->target);

	echo->flow = target->flow;
	if (reason)
		return reason;
	path_aim(&target->path, echo);
	echo->source = target->source;
	echo->neighbours = probing->loop->neighbours;
	echo->needs_binding_sid = target->path.bypass_fault != PATH_OK;
	return NULL;
}

/* LSP ping */

static const char *prepare_ping(void *arg, struct echo_target *echo)
{
	struct probing *probing = arg;
	const struct psid_path *path = &probing->target.path;
	const char *reason = aim(probing, echo);

	if (reason)
		return reason;
	echo->return_labels = &path->return_labels;
	echo->by_every_way = probing->target.by_every_way;
	echo->asks_merge = probing->target.asks_merge;
	if (path->is_auto)
		lease_ask(probing->lease, &path->identity, echo);
	if (path_carries_psid(path))
		return path->psid_fault == PATH_NO_HEADEND ? path_fault_text(PATH_NO_HEADEND)
							   : NULL;

	/*
	 * One Nil FEC stands for the whole stack, and the Egress TLV says where it must end (RFC
	 * 9655).
	 */
	echo->fec = (struct fec){ .type = FEC_NIL };
	if (!ipaddr_is_zero(&path->key.policy.endpoint))
		echo->egress = path->key.policy.endpoint;
	return NULL;
}

static void report_ping(void *arg, const struct echo_result *result)
{
	const struct probing *probing = arg;
	const struct psid_path *path = &probing->target.path;
	bool has_psid = path_carries_psid(path);
	bool lacks_binding = has_psid && egress_lacks_binding(result);
	struct probe_report report = {
		.result = echo_result_outcome(result),
		.from = result->from,
		.return_code = result->return_code,
		.reason = result->reason,
		.confirmation = lacks_binding ? PSID_REFUSED : PSID_UNTRIED,
		.merge = result->merge,
		.is_refusal = lacks_binding || result->return_code == RETURN_NOT_UNDERSTOOD,
		/*
		 * An egress that ignores the Egress TLV may well answer from the address of a link.
		 */
		.is_inconclusive = result->outcome == OUTCOME_ERROR &&
				   result->return_code == RETURN_EGRESS,
	};

	if (has_psid && result->return_code == RETURN_EGRESS)
		report.confirmation = PSID_CONFIRMED;
	if (path->is_auto) {
		lease_take_result(probing->lease, result, &path->key.policy.endpoint);
		report.is_void = has_psid && lease_explains_failure(result, path->psid);
	}
	probing->report(probing->arg, &report);
}

static void start_ping(struct probing *probing, const struct probe_schedule *schedule)
{
	static const struct echo_callbacks callbacks = { prepare_ping, report_ping };
	struct echo_options options = echo_options_of(probing->options);
	const struct echo_plan plan = { &options, &callbacks, probing, schedule->start_usec };

	options.timeout_msec = schedule->timeout_msec;
	probing->echo = echo_session_start(probing->loop->initiator, &plan);
	probing->probes = echo_session_probes(probing->echo);
}

static void stop_ping(struct probing *probing)
{
	echo_session_stop(&probing->echo);
}

/* What S-BFD and loopback share: their probes either come back or do not. */

static void report_probe(const struct probing *probing, const struct pending_probe *probe,
			 struct probe_report report)
{
	const struct psid_path *path = &probing->target.path;

	report.result.sequence = probe->sequence;
	report.result.flow = probe->flow;
	report.result.sent_usec = probe->sent_usec;
	report.result.is_late = probe->is_late;
	if (report.result.outcome == OUTCOME_SUCCESS && path_carries_psid(path))
		report.confirmation = PSID_CONFIRMED;
	if (report.result.outcome == OUTCOME_TIMEOUT && path->withheld) {
		report.is_inconclusive = true;
		report.reason = PSID_MAY_BE_UNKNOWN;
	}
	probing->report(probing->arg, &report);
}

/* Addresses the packet and writes its payload, which is to have "size" octets if that is more. */
typedef void probe_builder(struct probing *probing, struct pending_probe *probe,
			   struct udp_packet *packet, struct writer *payload, size_t size);

static const char *transmit(struct probing *probing, struct pending_probe *probe,
			    const struct echo_target *target, probe_builder *build)
{
	static uint8_t payload[PACKET_IP_MAX];
	const struct echo_options options = echo_options_of(probing->options);
	const struct first_hop first_hop = first_hop_of(probing->loop->router.kernel, target,
							&target->labels);
	const struct label_list bound = { 1, { target->binding_sid } };
	size_t header_size = packet_header_size(ipaddr_family(&target->source));
	struct writer writer = { payload, sizeof(payload) };
	struct udp_packet packet = { .source = target->source,
				     .tos = tos_of_traffic_class(options.traffic_class),
				     .payload = payload };
	const char *reason;

	label_stack_append(&packet.labels,
			   first_hop_is_by_binding_sid(&first_hop, target, &options)
				   ? &bound
				   : &target->labels,
			   options.traffic_class);
	build(probing, probe, &packet, &writer, MAX(options.size_min, header_size) - header_size);
	packet.payload_length = writer.length;

	probe->sent_usec = clock_usec();
	reason = initiator_send(probing->loop->initiator, target, &packet);
	probe_note_sent(probe, probe->sent_usec, clock_usec());
	return reason;
}

static uint64_t send_probe(struct probing *probing, const struct instant *now, probe_builder *build)
{
	struct echo_target target = { .flows_hash_alike = probing->options->method ==
							  METHOD_LOOPBACK };
	const char *reason = aim(probing, &target);
	struct pending_probe *probe;

	if (reason == PROBE_LEFT_OUT)
		return now->usec;
	probe = probe_session_add(probing->probes);
	probe->flow = target.flow;
	probe->sent_usec = now->usec;
	reason = reason ?: transmit(probing, probe, &target, build);
	if (!reason)
		return probe->sent_usec;

	probe_session_abandon(probing->probes, probe);
	report_probe(probing, probe,
		     (struct probe_report){ .result.outcome = OUTCOME_NOT_SENT, .reason = reason });
	return now->usec;
}

/* S-BFD */

static void build_sbfd(struct probing *probing, struct pending_probe *probe,
		       struct udp_packet *packet, struct writer *payload, size_t size)
{
	const struct monitor_options *options = probing->options;
	const struct sbfd_probe sbfd = {
		.handle = probing->probes->handle,
		.sequence = probe->sequence,
		.your_discriminator =
			monitor_discriminator(options, &probing->target.path.key.policy.endpoint),
		.interval_msec = options->interval_msec,
		.multiplier = options->multiplier,
		.by_every_way = probing->target.by_every_way,
	};

	probe->timestamp = sbfd.your_discriminator;
	packet->destination = flow_destination(probe->flow, ipaddr_family(&packet->source));
	packet->source_port = socket_port(role_for(SENDER_IPV4, &packet->source));
	packet->destination_port = SBFD_PORT;
	packet->ttl = 1;
	sbfd_write_probe(payload, &sbfd, &probing->sbfd);
	/* RFC 9764 pads a BFD packet with zeros that its Length does not cover. */
	write_zeros(payload, MAX(size, payload->length) - payload->length);
}

static uint64_t send_sbfd(void *arg, const struct instant *now)
{
	return send_probe(arg, now, build_sbfd);
}

/* A reflector that is administratively down has been reached all the same (RFC 7880 7.3.3). */
static void settle_sbfd(void *arg, const struct pending_probe *probe, const void *message,
			uint32_t rtt_usec)
{
	struct probing *probing = arg;

	sbfd_peer_note(&probing->sbfd, message);
	probing->probes->schedule.interval_msec =
		sbfd_interval_msec(&probing->sbfd, probing->options->interval_msec);
	report_probe(probing, probe, (struct probe_report){ .result.rtt_usec = rtt_usec });
}

static void settle_sbfd_timeout(void *arg, const struct pending_probe *probe)
{
	struct probing *probing = arg;

	probing->sbfd.is_up &= ++probing->sbfd.timeouts_in_a_row < probing->options->multiplier;
	report_probe(probing, probe, (struct probe_report){ .result.outcome = OUTCOME_TIMEOUT });
}

static const struct probe_protocol sbfd = { send_sbfd, settle_sbfd, settle_sbfd_timeout };

bool sbfd_method_receive(struct packet_loop *loop, const struct arrival *arrival)
{
	struct bfd_control answer;
	struct probe_reply reply;

	return sbfd_read_answer(arrival, &answer, &reply) &&
	       prober_receive(loop->prober, &sbfd, &reply) != MATCH_FOREIGN;
}

static void start_sbfd(struct probing *probing, const struct probe_schedule *schedule)
{
	struct probe_schedule with_short_numbers = *schedule;

	with_short_numbers.handle_bits = SBFD_HANDLE_BITS;
	with_short_numbers.sequence_bits = SBFD_SEQUENCE_BITS;
	probing->sbfd = (struct sbfd_peer){};
	probing->probes = prober_start(probing->loop->prober, &with_short_numbers, &sbfd, probing);
}

static void stop_sbfd(struct probing *probing)
{
	prober_stop(probing->loop->prober, &probing->probes);
}

/* Loopback */

static void build_looped(struct probing *probing, struct pending_probe *probe,
			 struct udp_packet *packet, struct writer *payload, size_t size)
{
	struct stamp_start start = { .sequence = probe->sequence - 1 };
	struct instant now;

	start.error_estimate = packet_loop_read_clock(probing->loop, &now);
	start.timestamp = probe->timestamp = ntp_timestamp(&now.wall);
	loopback_address(packet, probe->flow, &probing->target.path.return_labels);
	stamp_write_test(payload, &start);
	stamp_write_counts(payload, 0);
	stamp_write_loop(payload, probing->probes->handle);
	stamp_write_padding(payload, size);
}

static uint64_t send_looped(void *arg, const struct instant *now)
{
	return send_probe(arg, now, build_looped);
}

static void settle_looped(void *arg, const struct pending_probe *probe, const void *message,
			  uint32_t rtt_usec)
{
	report_probe(arg, probe, (struct probe_report){ .result.rtt_usec = rtt_usec });
}

static void settle_looped_timeout(void *arg, const struct pending_probe *probe)
{
	const struct probing *probing = arg;
	struct probe_report report = { .result.outcome = OUTCOME_TIMEOUT };

	if (!probing->target.path.return_labels.count) {
		report.flow_is_unnamed = true;
		report.reason =
			"the looped packets are lost on the path, on the way back by IP, or to strict reverse-path filtering at the far end";
	}
	report_probe(probing, probe, report);
}

static const struct probe_protocol loopback = { send_looped, settle_looped, settle_looped_timeout };

enum reply_match loopback_method_receive(struct packet_loop *loop, const struct probe_reply *looped)
{
	return prober_receive(loop->prober, &loopback, looped);
}

static void start_loopback(struct probing *probing, const struct probe_schedule *schedule)
{
	packet_loop_count_looped_sessions(probing->loop, +1);
	probing->probes = prober_start(probing->loop->prober, schedule, &loopback, probing);
}

static void stop_loopback(struct probing *probing)
{
	prober_stop(probing->loop->prober, &probing->probes);
	packet_loop_count_looped_sessions(probing->loop, -1);
}

const struct probe_method probe_methods[] = {
	[METHOD_PSID_PING] = { start_ping, stop_ping },
	[METHOD_LSP_PING] = { start_ping, stop_ping },
	[METHOD_SBFD] = { start_sbfd, stop_sbfd },
	[METHOD_LOOPBACK] = { start_loopback, stop_loopback },
};
