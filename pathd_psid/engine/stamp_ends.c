// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/engine/stamp_ends.h"
#include "pathd_psid/kernel/clock.h"

struct end_call {
	struct packet_loop *loop;
	const struct socket_pair *sockets;
	struct reflector_counters *counters;
};

/* Asking the kernel for its clock's error takes a system call, so that is done once a second. */
static uint16_t read_instant(void *arg, struct instant *now)
{
	struct packet_loop *loop = arg;

	*now = clock_now();
	if (loop->error_estimate_due_usec <= now->usec) {
		uint32_t error_usec;
		bool is_synchronised = clock_is_synchronised(&error_usec);

		loop->error_estimate = stamp_error_estimate(is_synchronised, error_usec);
		loop->error_estimate_due_usec = now->usec + USEC_PER_SEC;
	}
	return loop->error_estimate;
}

static bool count_received(void *arg, mpls_label_t psid, struct stamp_count *count)
{
	uint64_t packets = 0;

	count->has_epoch = tables_read_packets(psid, &packets, &count->epoch);
	count->received = packets;
	return count->has_epoch;
}

static bool send_back(void *arg, const struct udp_packet *reflection, ifindex_t ifindex)
{
	return send_reflection(reflection, ifindex);
}

static void set_reflector(void *arg, size_t index)
{
	const struct end_call *call = arg;
	struct packet_loop *loop = call->loop;
	const struct reflector_environment environment = {
		.kernel = loop->router.kernel,
		.bindings = loop->router.bindings,
		.allowed = responder_allow_list(loop->responder),
		.count = count_received,
		.read_clock = read_instant,
		.send = send_back,
		.arg = loop,
	};

	reflector_free(&loop->reflector);
	packet_loop_adopt(loop, REFLECTOR_IPV4, call->sockets);
	tables_set_stamp_port(socket_port(REFLECTOR_IPV4));
	if (socket_fd(REFLECTOR_IPV4) < 0)
		return;
	loop->reflector = reflector_new(&environment, random_number);
	reflector_set_rate(loop->reflector, loop->reply_rate);
}

static bool send_test(void *arg, struct udp_packet *packet)
{
	packet->source_port = socket_port(IS_IPADDR_V4(&packet->source) ? STAMP_SENDER_IPV4
									: STAMP_SENDER_IPV6);
	return send_labelled(packet);
}

static void set_sender(void *arg, size_t index)
{
	const struct end_call *call = arg;
	struct packet_loop *loop = call->loop;

	stamp_sender_free(&loop->stamp_sender);
	packet_loop_adopt(loop, STAMP_SENDER_IPV4, call->sockets);
	if (socket_fd(STAMP_SENDER_IPV4) >= 0)
		loop->stamp_sender = stamp_sender_new(
			&(struct sender_environment){ send_test, read_instant, loop },
			loop->prober);
}

static void read_counters(void *arg, size_t index)
{
	const struct end_call *call = arg;

	*call->counters = call->loop->reflector ? *reflector_counters(call->loop->reflector)
						: (struct reflector_counters){};
}

static void make_call(struct engine *engine, channel_step *step, struct end_call call)
{
	call.loop = engine_packet_loop(engine);
	channel_call(call.loop->channel, step, &call, 1);
}

void engine_set_reflector(struct engine *engine, const struct socket_pair *sockets)
{
	make_call(engine, set_reflector, (struct end_call){ .sockets = sockets });
}

void engine_set_stamp_sender(struct engine *engine, const struct socket_pair *sockets)
{
	make_call(engine, set_sender, (struct end_call){ .sockets = sockets });
}

void engine_read_reflector(struct engine *engine, struct reflector_counters *counters)
{
	make_call(engine, read_counters, (struct end_call){ .counters = counters });
}
