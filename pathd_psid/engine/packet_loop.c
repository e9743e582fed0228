// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/frrevent.h"
#include "lib/network.h"

#include "pathd/pathd.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/frr/orphans.h"
#include "pathd_psid/frr/ted.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/kernel/mirror.h"
#include "pathd_psid/kernel/receiver.h"
#include "pathd_psid/kernel/sender.h"
#include "pathd_psid/kernel/tap_filter.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/paths/headend.h"
#include "pathd_psid/paths/path_lookup.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/router/own_addresses.h"
#include "pathd_psid/wire/return_code.h"

/* How many batches of each socket are read before probes are declared lost. */
#define DRAIN_BATCHES 16

static struct router_access view;
static struct initiator_environment environment;
static struct responder_result results[RECEIVE_BATCH];

static int alarm_fd = -1;
static uint64_t alarm_deadline = NEVER;
static struct event *t_sockets[SOCKET_ROLES], *t_alarm, *t_news, *t_dump;

static void on_dump_due(struct event *event)
{
	packet_loop_catch_up();
}

void packet_loop_catch_up(void)
{
	static uint64_t last_logged;

	if (mirror_update(!t_dump)) {
		egress_reconcile_soon();
		headend_schedule_nexthop_check();
		orphans_sweep_later();
	}
	if (!mirror_is_stale() || mirror_fd() < 0)
		return;

	if (may_log_again(&last_logged, clock_usec()))
		flog_err(EC_PSID_NETLINK, "Cannot read the kernel's label table: %s",
			 safe_strerror(mirror_error()));
	event_add_timer(master, on_dump_due, NULL, 1, &t_dump);
}

static void on_news(struct event *event)
{
	event_add_read(master, on_news, NULL, mirror_fd(), &t_news);
	packet_loop_catch_up();
}

static void log_result(const struct arrival *arrival, const struct responder_result *result)
{
	static uint64_t last_logged;
	const struct udp_packet *request = &arrival->packet;

	if (result->drop != DROP_NONE)
		DEBUGD(&psid_debug, "LSP ping: no reply to a packet on ifindex %d: %s",
		       arrival->ifindex, drop_reason_name(result->drop));
	else
		DEBUGD(&psid_debug,
		       "LSP ping: request from %pIA under %u labels: code %u subcode %u",
		       &request->source, request->labels.count, result->return_code,
		       result->return_subcode);

	if ((result->local_fault || result->return_code == RETURN_WRONG_LABEL) &&
	    may_log_again(&last_logged, arrival->time.usec))
		flog_warn(EC_PSID_REQUEST_FAILED, "Echo request from %pIA got code %u: %s",
			  &request->source, result->return_code,
			  result->local_fault ?: "its label is not the one bound to its FEC");
}

static bool is_reply_to_us(const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;

	return packet->destination_port ==
	       socket_port(IS_IPADDR_V4(&packet->source) ? INITIATOR_IPV4 : INITIATOR_IPV6);
}

/* Returns whether a reply that was due could not be sent. */
static bool respond(const struct arrival *arrival, struct responder_result *result)
{
	responder_receive(psid.responder, arrival, result);
	log_result(arrival, result);
	if (result->drop != DROP_NONE)
		return false;
	if (result->reply.labels.count)
		return !send_labelled(&result->reply);
	send_reply_later(&result->reply, arrival->ifindex);
	return false;
}

/* One batch at a time, so that a flood leaves vtysh, zebra and PCEP their turns. */
static size_t read_socket(enum socket_role role)
{
	struct responder_counters *counters = responder_counters(psid.responder);
	const struct arrival *batch;
	size_t count = socket_fd(role) < 0 ? 0 : receive_batch(role, &batch), unsent = 0;

	/* No verdict may rest on a table older than the packet. */
	if (count && role <= TAP_IPV6)
		packet_loop_catch_up();

	for (size_t i = 0; i < count; i++) {
		if (role == RESPONDER_IPV4 || role == RESPONDER_IPV6) {
			counters->received++;
			counters->by_drop[DROP_BAD_DESTINATION]++;
		} else if (batch[i].status == PACKET_OK && is_reply_to_us(&batch[i])) {
			initiator_receive(psid.initiator, &batch[i]);
		} else if (role <= TAP_IPV6) {
			unsent += respond(&batch[i], &results[i]);
		}
	}

	unsent += send_queued_replies();
	counters->replied -= unsent;
	counters->by_drop[DROP_SEND_FAILED] += unsent;
	return count;
}

static void on_packets(struct event *event)
{
	struct event **slot = EVENT_ARG(event);

	/* Replies first: adding an event takes a system call. */
	read_socket(slot - t_sockets);
	event_add_read(master, on_packets, slot, EVENT_FD(event), slot);
	packet_loop_reschedule();
}

static void drain(enum socket_role role)
{
	for (int i = 0; i < DRAIN_BATCHES && read_socket(role) == RECEIVE_BATCH; i++)
		;
}

void packet_loop_reschedule(void)
{
	uint64_t deadline = prober_deadline(psid.prober);

	if (deadline != alarm_deadline)
		alarm_set(alarm_fd, deadline);
	alarm_deadline = deadline;
}

static void on_alarm(struct event *event)
{
	struct instant now = clock_now();

	event_add_read(master, on_alarm, NULL, alarm_fd, &t_alarm);

	/* A reply that came in time is no timeout, however long pathd was busy. */
	drain(INITIATOR_IPV4);
	drain(INITIATOR_IPV6);
	drain(TAP_MPLS);
	prober_tick(psid.prober, &now);

	alarm_deadline = prober_deadline(psid.prober);
	alarm_set(alarm_fd, alarm_deadline);
}

static const char *send_probe(void *arg, const struct udp_packet *packet)
{
	const char *obstacle = psid_cannot_probe();

	if (obstacle)
		return obstacle;
	if (!send_labelled(packet))
		return "the kernel did not take the packet; check that lo is up and that its MTU is large enough";
	return NULL;
}

static uint32_t random_handle(void)
{
	return arc4random();
}

static void set_unavailable(const char *action)
{
	snprintf(
		psid.unavailable_reason, sizeof(psid.unavailable_reason),
		"pathd could not %s (%s); start it as root, on a kernel with eBPF, with nothing else on UDP port 3503",
		action, strerror(errno));
}

void packet_loop_open(void)
{
	const char *failed;

	alarm_fd = alarm_open();
	if (alarm_fd < 0)
		failed = "make a timer";
	else if (!mirror_open(psid.forwarding))
		failed = "open a netlink socket";
	else if (!tap_filter_load())
		failed = "load its eBPF filter";
	else
		failed = sockets_open();

	if (failed) {
		set_unavailable(failed);
		sockets_close();
	}
}

void packet_loop_start(void)
{
	view = (struct router_access){
		.forwarding = psid.forwarding,
		.bindings = psid.bindings,
		.igp = &ted_ops,
		.find_return_path = find_return_path,
		.find_own_address = find_own_address,
	};
	environment = (struct initiator_environment){
		.forwarding = psid.forwarding,
		.bindings = psid.bindings,
		.port_ipv4 = socket_port(INITIATOR_IPV4),
		.port_ipv6 = socket_port(INITIATOR_IPV6),
		.send = send_probe,
		.clock_usec = clock_usec,
	};
	psid.responder = responder_new(&view, arc4random());
	psid.prober = prober_new(random_handle);
	psid.initiator = initiator_new(&environment, psid.prober);
	ted_init(psid.forwarding);

	if (psid.unavailable_reason[0])
		flog_err(EC_PSID_NO_SOCKETS, "LSP ping is unavailable: %s",
			 psid.unavailable_reason);

	for (enum socket_role role = 0; role < SOCKET_ROLES; role++)
		if (socket_fd(role) >= 0)
			event_add_read(master, on_packets, &t_sockets[role], socket_fd(role),
				       &t_sockets[role]);
	if (alarm_fd >= 0)
		event_add_read(master, on_alarm, NULL, alarm_fd, &t_alarm);
	if (mirror_fd() >= 0)
		event_add_read(master, on_news, NULL, mirror_fd(), &t_news);
	packet_loop_catch_up();
}

void packet_loop_stop(void)
{
	for (enum socket_role role = 0; role < SOCKET_ROLES; role++)
		event_cancel(&t_sockets[role]);
	event_cancel(&t_alarm);
	event_cancel(&t_news);
	event_cancel(&t_dump);

	initiator_free(&psid.initiator);
	prober_free(&psid.prober);
	responder_free(&psid.responder);
	sockets_close();
	tap_filter_unload();
	mirror_close();
	if (alarm_fd >= 0)
		close(alarm_fd);
}

struct responder_counters *packet_loop_responder_counters(void)
{
	struct responder_counters *counters = responder_counters(psid.responder);
	uint64_t overflows = sockets_take_overflows();

	counters->received += overflows;
	counters->by_drop[DROP_QUEUE_FULL] += overflows;
	return counters;
}

void packet_loop_clear_counters(void)
{
	*packet_loop_responder_counters() = (struct responder_counters){};
	*initiator_counters(psid.initiator) = (struct initiator_counters){};
}
