// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>
#include <sys/epoll.h>

#include "lib/darr.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/engine/answers.h"
#include "pathd_psid/engine/packet_thread.h"
#include "pathd_psid/engine/probe_method.h"
#include "pathd_psid/kernel/clock.h"
#include "pathd_psid/stamp/loopback.h"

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

static void catch_up_with_kernel(struct packet_loop *loop)
{
	struct netlink_changes changes = netlink_cache_update(loop->netlink);
	struct link_watcher *watcher;

	if (changes.of_links || (changes.of_labels && loop->outages))
		frr_each (link_watchers, &loop->link_watchers, watcher)
			watcher->run(watcher->arg);
	if (netlink_cache_is_stale(loop->netlink) && netlink_cache_fd(loop->netlink) >= 0 &&
	    may_log_again(&loop->netlink_failure_logged_usec, clock_usec()))
		log_queue_add(loop->log, LOG_KIND_NETLINK,
			      "Cannot read the kernel's label table: %s",
			      safe_strerror(netlink_cache_error(loop->netlink)));
}

static bool is_echo_reply(const struct arrival *arrival)
{
	const struct udp_packet *packet = &arrival->packet;

	return arrival->status == PACKET_OK &&
	       packet->destination_port == socket_port(role_for(INITIATOR_IPV4, &packet->source));
}

static bool take_looped(struct packet_loop *loop, const struct probe_reply *looped)
{
	return loopback_method_receive(loop, looped) == MATCH_SETTLED ||
	       stamp_sender_receive_looped(loop->stamp_sender, looped) == MATCH_SETTLED;
}

/* Returns true if a reply was due and could not be sent. */
static bool take_frame(struct packet_loop *loop, const struct arrival *arrival,
		       struct responder_result *result)
{
	const struct udp_packet *packet = &arrival->packet;
	struct probe_reply looped;
	bool is_from_peer, is_unsent = false;

	if (is_echo_reply(arrival)) {
		is_from_peer = initiator_receive(loop->initiator, arrival);
	} else if (loop->looped_sessions && loopback_read(arrival, &looped)) {
		is_from_peer = take_looped(loop, &looped);
	} else {
		is_from_peer = arrival->status == PACKET_OK &&
			       bindings_of_sender(loop->router.bindings, packet);
		is_unsent = answers_take_frame(loop, arrival, result);
	}
	if (is_from_peer)
		flood_guard_add_peer(&packet->source);
	return is_unsent;
}

static void take_datagram(struct packet_loop *loop, enum socket_role role,
			  const struct arrival *arrival)
{
	if (role == INITIATOR_IPV4 || role == INITIATOR_IPV6)
		initiator_receive(loop->initiator, arrival);
	else if (role != SENDER_IPV4 && role != SENDER_IPV6)
		answers_take_datagram(loop, role, arrival);
	else if (!sbfd_method_receive(loop, arrival))
		stamp_sender_receive(loop->stamp_sender, arrival);
}

/* Reads one batch only, so that a flood on one socket leaves the rest of the loop its turns. */
static size_t read_socket(struct packet_loop *loop, enum socket_role role)
{
	const struct arrival *batch;
	size_t count = socket_fd(role) < 0 ? 0 : receive_batch(role, &batch), unsent = 0;

	if (!is_packet_socket(role)) {
		for (size_t i = 0; i < count; i++)
			take_datagram(loop, role, &batch[i]);
		return count;
	}

	/* A verdict must not rest on a copy of the label table that is older than the packet. */
	if (count)
		catch_up_with_kernel(loop);
	for (size_t i = 0; i < count; i++)
		unsent += take_frame(loop, &batch[i], &loop->results[i]);
	answers_finish_replies(loop, unsent);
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
		auto_block_expire(loop->router.auto_block, now.usec);
		merged_labels_expire(loop->router.merged_labels, now.usec);
		loop->renewal_usec = now.usec + HOLD_RENEWAL_USEC;
	}
	if (netlink_cache_retry_usec(loop->netlink) <= now.usec)
		catch_up_with_kernel(loop);
	if (loop->announcement_usec <= now.usec)
		channel_announce(loop->channel);
	deferred_lookups_expire(loop->lookups, now.usec);
	while ((deadline = packet_loop_first_deadline(loop)) && deadline->usec < now.usec)
		deadline->run(deadline->arg);

	/* A reply that reached a socket in time is no timeout, however late it is read. */
	if (prober_has_timeouts(loop->prober, now.usec))
		for (enum socket_role role = 0; role <= SENDER_IPV6; role++)
			drain(loop, role);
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
	if (packet_loop_first_deadline(loop))
		deadline = MIN(deadline, packet_loop_first_deadline(loop)->usec + 1);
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
	sockets_set_timestamping(prober_has_sessions(loop->prober) ||
				 loop->reflectors[REFLECTOR_STAMP]);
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
				      "Cannot wait on a reflector's socket: %s",
				      safe_strerror(errno));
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

static bool send_test(void *arg, struct udp_packet *packet)
{
	const struct packet_loop *loop = arg;
	const struct echo_target target = {
		.source = packet->source,
		.neighbours = packet->labels.entries[0].traffic_class ? loop->neighbours : NULL,
	};

	if (!packet->source_port)
		packet->source_port = socket_port(role_for(SENDER_IPV4, &packet->source));
	return !initiator_send(loop->initiator, &target, packet);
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
	loop->lookups = deferred_lookups_new(loop->channel, answers_resume_request, loop);
	loop->prober = prober_new(random_number);
	loop->initiator = initiator_new(&environment, loop->prober);
	loop->stamp_sender = stamp_sender_new(
		&(struct sender_environment){ send_test, packet_loop_read_clock, loop },
		loop->prober);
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

static void inherit_merged_labels(struct packet_loop *loop)
{
	mpls_label_t label = 0;

	while (tables_have_psids() && (label = tables_psid_after(label)) != MPLS_LABEL_NONE)
		if (tables_is_merged(label))
			merged_labels_inherit(loop->router.merged_labels, label);
}

struct packet_loop *packet_loop_new(void)
{
	static const struct merge_environment for_merging = { tables_merge, tables_stop_merging };
	static const struct auto_block_environment for_auto_block = {
		tables_take_counts, tables_start_epoch, tables_hold_time, random_number
	};
	struct packet_loop *loop = XCALLOC(MTYPE_PACKET_LOOP, sizeof(*loop));
	const char *failed;

	loop->channel = channel_new();
	loop->log = log_queue_new(loop->channel);
	loop->router.bindings = bindings_new();
	loop->router.auto_block = auto_block_new(loop->router.bindings, &for_auto_block);
	loop->router.merged_labels = merged_labels_new(&for_merging);
	loop->router.policies = policy_table_new();
	loop->router.igp = igp_table_new();
	loop->netlink = netlink_cache_new(true);
	loop->router.kernel = netlink_cache_state(loop->netlink);
	packet_loop_init_deadlines(loop);
	link_watchers_init(&loop->link_watchers);
	loop->alarm_usec = loop->announcement_usec = NEVER;

	failed = open_descriptors(loop);
	if (failed)
		explain_refusal(loop->unavailable_reason, failed, errno);
	else
		tx_counters_load();
	inherit_merged_labels(loop);
	make_protocols(loop);
	return loop;
}

void packet_loop_free(struct packet_loop **loop)
{
	answers_free_reflectors(*loop);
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
	merged_labels_free(&(*loop)->router.merged_labels);
	auto_block_free(&(*loop)->router.auto_block);
	bindings_free(&(*loop)->router.bindings);
	log_queue_free(&(*loop)->log);
	channel_free(&(*loop)->channel);
	XFREE(MTYPE_PACKET_LOOP, *loop);
}
