// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/engine/answers.h"
#include "pathd_psid/engine/packet_thread.h"
#include "pathd_psid/engine/reflectors.h"

struct reflector_call {
	struct packet_loop *loop;
	enum reflector_protocol protocol;
	const struct socket_pair *sockets;
	uint32_t discriminator;
	struct reflector_counters *counters;
};

static void make_call(struct engine *engine, channel_step *step, struct reflector_call call)
{
	call.loop = engine_packet_loop(engine);
	channel_call(call.loop->channel, step, &call, 1);
}

static void set_reflector(void *arg, size_t index)
{
	const struct reflector_call *call = arg;

	packet_loop_adopt(call->loop, reflector_role(call->protocol), call->sockets);
	answers_restart_reflector(call->loop, call->protocol);
}

void engine_set_reflector(struct engine *engine, enum reflector_protocol protocol,
			  const struct socket_pair *sockets)
{
	make_call(engine, set_reflector,
		  (struct reflector_call){ .protocol = protocol, .sockets = sockets });
}

static void set_discriminator(void *arg, size_t index)
{
	const struct reflector_call *call = arg;

	call->loop->sbfd_discriminator = call->discriminator;
}

void engine_set_sbfd_discriminator(struct engine *engine, uint32_t discriminator)
{
	make_call(engine, set_discriminator,
		  (struct reflector_call){ .discriminator = discriminator });
}

static void read_counters(void *arg, size_t index)
{
	const struct reflector_call *call = arg;
	const struct reflector *reflector = call->loop->reflectors[call->protocol];

	*call->counters = reflector ? reflector->counters : (struct reflector_counters){};
}

void engine_read_reflector(struct engine *engine, enum reflector_protocol protocol,
			   struct reflector_counters *counters)
{
	make_call(engine, read_counters,
		  (struct reflector_call){ .protocol = protocol, .counters = counters });
}
