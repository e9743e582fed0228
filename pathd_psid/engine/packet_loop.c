// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/epoll.h>

#include "lib/darr.h"

#include "pathd_psid/base/debug.h"
#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/health/health.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/wire/return_code.h"

DEFINE_MTYPE_STATIC(PSID, PACKET_LOOP, "PSID packet loop");

/* Before probes are declared lost, at most this many batches are read from each socket. */
#define DRAIN_BATCHES 16

/* An event that was posted quietly reaches the main thread within this time. */
#define QUIET_EVENTS_USEC (100 * (uint64_t)USEC_PER_MSEC)

/* The loop polls the sockets by their roles, and then these. */
enum {
	POLL_NETLINK = SOCKET_ROLES,
	POLL_CALL,
	POLL_ALARM,
	POLL_COUNT,
};

static int compare_deadlines(const struct deadline *a, const struct deadline *b)
{
	return numcmp(a->usec, b->usec);
}

DECLARE_RBTREE_NONUNIQ(deadlines, struct deadline, item, compare_deadlines);

void packet_loop_set_deadline(struct packet_loop *loop, struct deadline *deadline, uint64_t usec)
{
	if (deadline->usec)
		deadlines_del(&loop->deadlines, deadline);
	deadline->usec = usec == NEVER ? 0 : usec;
	if (deadline->usec)
		deadlines_add(&loop->deadlines, deadline);
}

static void catch_up_with_kernel(struct packet_loop *loop)
{
	netlink_cache_update(loop->netlink);
	if (netlink_cache_is_stale(loop->netlink) && netlink_cache_fd(loop->netlink) >= 0 &&
	    may_log_again(&loop->netlink_failure_logged_usec, clock_usec()))
		log_queue_add(loop->log, LOG_KIND_NETLINK,
			      "Cannot read the kernel's label table: %s",
			      safe_strerror(netlink_cache_error(loop->netlink)));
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
	if (DEBUG_MODE_CHECK(&psid_debug, DEBUG_MODE_ALL))
		debug_result(loop, arrival, result);

	if ((result->local_fault || result->return_code == RETURN_WRONG_LABEL) &&
	    may_log_again(&loop->request_failure_logged_usec, arrival->time.usec))
		log_queue_add(loop->log, LOG_KIND_REQUEST_FAILED,
			      "Echo request from %pIA got code %u: %s", &arrival->packet.source,
			      result->return_code,
			      result->local_fault ?: "its label is not the one bound to its FEC");
}

static bool is_reply_to_us(const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;

	return packet->destination_port ==
	       socket_port(IS_IPADDR_V4(&packet->source) ? INITIATOR_IPV4 : INITIATOR_IPV6);
}

static bool is_for_reflector(const struct packet_loop *loop, enum socket_role role,
			     const struct arrival *arrival)
{
	if (!is_packet_socket(role))
		return role == REFLECTOR_IPV4 || role == REFLECTOR_IPV6;
	return loop->reflector && arrival->status == PACKET_OK &&
	       arrival->packet.destination_port == socket_port(REFLECTOR_IPV4);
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
	send_reply_later(&result->reply, arrival->ifindex);
	return false;
}

/* "unsent" counts the replies that have failed already. */
static void finish_replies(struct packet_loop *loop, size_t unsent)
{
	struct responder_counters *counters = responder_counters(loop->responder);

	unsent += send_queued_replies();
	counters->replied -= unsent;
	counters->by_drop[DROP_SEND_FAILED] += unsent;
}

static void resume_request(void *arg, const struct arrival *arrival,
			   const struct lookup_result *lookup_result)
{
	struct packet_loop *loop = arg;

	finish_replies(loop, respond(loop, arrival, lookup_result, &loop->results[0]));
}

/* Reads one batch only, so that a flood on one socket leaves the rest of the loop its turns. */
static size_t read_socket(struct packet_loop *loop, enum socket_role role)
{
	struct responder_counters *counters = responder_counters(loop->responder);
	const struct arrival *batch;
	size_t count = socket_fd(role) < 0 ? 0 : receive_batch(role, &batch), unsent = 0;

	/* A verdict must not rest on a copy of the label table that is older than the packet. */
	if (count && is_packet_socket(role))
		catch_up_with_kernel(loop);

	for (size_t i = 0; i < count; i++) {
		if (role == RESPONDER_IPV4 || role == RESPONDER_IPV6) {
			counters->received++;
			counters->by_drop[DROP_BAD_DESTINATION]++;
		} else if (role == STAMP_SENDER_IPV4 || role == STAMP_SENDER_IPV6) {
			stamp_sender_receive(loop->stamp_sender, &batch[i]);
		} else if (is_for_reflector(loop, role, &batch[i])) {
			reflector_receive(loop->reflector, &batch[i]);
		} else if (batch[i].status == PACKET_OK && is_reply_to_us(&batch[i])) {
			initiator_receive(loop->initiator, &batch[i]);
		} else if (is_packet_socket(role)) {
			unsent += respond(loop, &batch[i], NULL, &loop->results[i]);
		}
	}

	finish_replies(loop, unsent);
	return count;
}

static void drain(struct packet_loop *loop, enum socket_role role)
{
	for (int i = 0; i < DRAIN_BATCHES && read_socket(loop, role) == RECEIVE_BATCH; i++)
		;
}

static void run_timers(struct packet_loop *loop)
{
	struct instant now = clock_now();
	const struct deadline *deadline;

	/* This thread renews the hold, because the main thread may be busy for longer than that. */
	if (loop->renewal_usec <= now.usec) {
		tables_renew_hold();
		loop->renewal_usec = now.usec + HOLD_RENEWAL_USEC;
	}
	if (netlink_cache_retry_usec(loop->netlink) <= now.usec)
		catch_up_with_kernel(loop);
	if (loop->announcement_usec <= now.usec)
		channel_announce(loop->channel);
	deferred_lookups_expire(loop->lookups, now.usec);
	while ((deadline = deadlines_first(&loop->deadlines)) && deadline->usec < now.usec)
		deadline->run(deadline->arg);
	if (prober_deadline(loop->prober) > now.usec)
		return;

	/* A reply that reached the socket in time is no timeout, however late it is read. */
	drain(loop, INITIATOR_IPV4);
	drain(loop, INITIATOR_IPV6);
	drain(loop, STAMP_SENDER_IPV4);
	drain(loop, STAMP_SENDER_IPV6);
	drain(loop, DIVERTED_MPLS);
	drain(loop, TAP_MPLS);
	prober_tick(loop->prober, &now);
}

static void set_alarm(struct packet_loop *loop)
{
	uint64_t deadline = MIN(prober_deadline(loop->prober),
				netlink_cache_retry_usec(loop->netlink));

	if (!channel_has_quiet_events(loop->channel))
		loop->announcement_usec = NEVER;
	else if (loop->announcement_usec == NEVER)
		loop->announcement_usec = clock_usec() + QUIET_EVENTS_USEC;

	deadline = MIN(deadline, loop->announcement_usec);
	deadline = MIN(deadline, loop->renewal_usec);
	deadline = MIN(deadline, deferred_lookups_deadline(loop->lookups));
	if (deadlines_count(&loop->deadlines))
		deadline = MIN(deadline, deadlines_first(&loop->deadlines)->usec + 1);
	if (deadline != loop->alarm_usec)
		alarm_set(loop->alarm_fd, deadline);
	loop->alarm_usec = deadline;
}

void packet_loop_turn(struct packet_loop *loop)
{
	struct epoll_event events[POLL_COUNT];
	bool is_ready[POLL_COUNT] = {};
	int count;

	set_alarm(loop);
	sockets_set_timestamping(initiator_has_sessions(loop->initiator) || loop->reflector ||
				 loop->stamp_sender);
	count = epoll_wait(loop->epoll_fd, events, POLL_COUNT, -1);
	for (int i = 0; i < count; i++)
		is_ready[events[i].data.u32] = true;

	for (enum socket_role role = 0; role < SOCKET_ROLES; role++)
		if (is_ready[role])
			read_socket(loop, role);

	/* A call may rely on a change of the kernel's that the main thread has seen already. */
	if (is_ready[POLL_NETLINK] || is_ready[POLL_CALL])
		catch_up_with_kernel(loop);
	if (is_ready[POLL_CALL])
		channel_serve(loop->channel);
	if (is_ready[POLL_ALARM])
		run_timers(loop);
}

/* "slot" is a socket's role or a POLL_ number. Returns false with errno set. */
static bool poll_for(struct packet_loop *loop, int fd, uint32_t slot)
{
	struct epoll_event event = { EPOLLIN, { .u32 = slot } };

	return fd < 0 || epoll_ctl(loop->epoll_fd, EPOLL_CTL_ADD, fd, &event) == 0;
}

void packet_loop_adopt(struct packet_loop *loop, enum socket_role ipv4_role,
		       const struct socket_pair *pair)
{
	/* A child process that has not run its program yet may keep a closed socket alive. */
	for (size_t i = 0; i < array_size(pair->fds); i++)
		epoll_ctl(loop->epoll_fd, EPOLL_CTL_DEL, socket_fd(ipv4_role + i), NULL);

	sockets_adopt(ipv4_role, pair);
	for (size_t i = 0; i < array_size(pair->fds); i++)
		if (!poll_for(loop, pair->fds[i], ipv4_role + i))
			log_queue_add(loop->log, LOG_KIND_REQUEST_FAILED,
				      "Cannot wait for STAMP packets: %s", safe_strerror(errno));
}

const char *packet_loop_cannot_probe(const struct packet_loop *loop,
				     const struct kernel_state *kernel)
{
	if (loop->unavailable_reason[0])
		return loop->unavailable_reason;
	if (kernel_state_accepts_mpls(kernel, LOOPBACK_IFINDEX))
		return NULL;
	return kernel_has_mpls() ? NO_MPLS_INPUT_ON_LO : NO_MPLS_IN_KERNEL;
}

static const char *send_probe(void *arg, const struct udp_packet *packet,
			      const struct neighbour *neighbour)
{
	const struct packet_loop *loop = arg;
	const char *reason;

	/* A packet that the link's queue or its filter drops is lost like any other. */
	if (neighbour)
		return send_to_neighbour(packet, neighbour) || errno == ENOBUFS
			       ? NULL
			       : "the link to the next hop did not take the packet; check that it is up and that its MTU is large enough";

	reason = packet_loop_cannot_probe(loop, loop->router.kernel);
	if (reason)
		return reason;
	if (!send_labelled(packet))
		return "the kernel did not take the packet; check that lo is up and that its MTU is large enough";
	return NULL;
}

const char *packet_loop_find_source(const struct packet_loop *loop, const struct ipaddr *endpoint,
				    struct ipaddr *source)
{
	bool is_found = find_own_address(&loop->router.addresses, loop->router.kernel,
					 ipaddr_family(endpoint), source);

	return packet_loop_cannot_probe(loop, loop->router.kernel)
		       ?: is_found ? NULL
				   : NO_OWN_ADDRESS;
}

uint64_t packet_loop_pick_start(struct packet_loop *loop, uint32_t interval_msec)
{
	uint64_t interval = (uint64_t)interval_msec * USEC_PER_MSEC;
	uint64_t phase = health_phase_usec(loop->endless_sessions_started++, interval_msec);
	uint64_t now = clock_usec();

	return now + (phase + interval - now % interval) % interval;
}

static void make_protocols(struct packet_loop *loop)
{
	const struct initiator_environment environment = {
		.kernel = loop->router.kernel,
		.bindings = loop->router.bindings,
		.port_ipv4 = socket_port(INITIATOR_IPV4),
		.port_ipv6 = socket_port(INITIATOR_IPV6),
		.send = send_probe,
		.send_arg = loop,
		.clock_usec = clock_usec,
	};

	loop->responder = responder_new(&loop->router, random_number());
	loop->lookups = deferred_lookups_new(loop->channel, resume_request, loop);
	loop->prober = prober_new(random_number);
	loop->initiator = initiator_new(&environment, loop->prober);
}

/* Returns NULL, or what could not be done, with errno set. */
static const char *open_descriptors(struct packet_loop *loop)
{
	const char *failed;

	loop->alarm_fd = alarm_open();
	loop->epoll_fd = epoll_create1(EPOLL_CLOEXEC);
	if (loop->alarm_fd < 0 || loop->epoll_fd < 0 || !poll_for(loop, loop->alarm_fd, POLL_ALARM))
		return "make a timer";
	loop->hears_calls = channel_open(loop->channel) &&
			    poll_for(loop, channel_fd(loop->channel), POLL_CALL);
	if (!loop->hears_calls)
		return "make a channel to its packet thread";
	if (!netlink_cache_open(loop->netlink) ||
	    !poll_for(loop, netlink_cache_fd(loop->netlink), POLL_NETLINK))
		return "open a netlink socket";

	failed = dataplane_open();
	for (enum socket_role role = 0; !failed && role < SOCKET_ROLES; role++)
		if (!poll_for(loop, socket_fd(role), role))
			failed = "wait on its sockets";
	return failed;
}

struct packet_loop *packet_loop_new(void)
{
	struct packet_loop *loop = XCALLOC(MTYPE_PACKET_LOOP, sizeof(*loop));
	const char *failed;

	loop->channel = channel_new();
	loop->log = log_queue_new(loop->channel);
	loop->router.bindings = bindings_new();
	loop->router.policies = policy_table_new();
	loop->router.igp = igp_table_new();
	loop->netlink = netlink_cache_new(true);
	loop->router.kernel = netlink_cache_state(loop->netlink);
	deadlines_init(&loop->deadlines);
	loop->alarm_usec = loop->announcement_usec = NEVER;

	failed = open_descriptors(loop);
	if (failed)
		explain_refusal(loop->unavailable_reason, failed, errno);
	else
		tx_counters_load();
	make_protocols(loop);
	return loop;
}

void packet_loop_free(struct packet_loop **loop)
{
	reflector_free(&(*loop)->reflector);
	stamp_sender_free(&(*loop)->stamp_sender);
	initiator_free(&(*loop)->initiator);
	prober_free(&(*loop)->prober);
	deferred_lookups_free(&(*loop)->lookups);
	responder_free(&(*loop)->responder);
	tx_counters_unload();
	dataplane_close();
	libbpf_log_free();
	if ((*loop)->alarm_fd >= 0)
		close((*loop)->alarm_fd);
	if ((*loop)->epoll_fd >= 0)
		close((*loop)->epoll_fd);
	netlink_cache_free(&(*loop)->netlink);
	darr_free((*loop)->neighbours);
	igp_table_free(&(*loop)->router.igp);
	policy_table_free(&(*loop)->router.policies);
	bindings_free(&(*loop)->router.bindings);
	log_queue_free(&(*loop)->log);
	channel_free(&(*loop)->channel);
	XFREE(MTYPE_PACKET_LOOP, *loop);
}
