// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/base/errors.h"
#include "pathd_psid/base/memory.h"
#include "pathd_psid/egress/reflector_port.h"
#include "pathd_psid/frr/privileges.h"
#include "pathd_psid/kernel/task.h"

DEFINE_MTYPE_STATIC(PSID, REFLECTOR_PORT, "PSID reflector port");

#define RETRY_SECONDS 2

static const struct {
	const char *name;
	const char *other_fix;
} protocols[] = {
	[REFLECTOR_STAMP] = { "STAMP", ", or choose another with \"stamp reflector port N\"" },
	[REFLECTOR_SBFD] = { "S-BFD", "" },
};

struct reflector_port {
	struct engine *engine;
	enum reflector_protocol protocol;
	uint16_t number;
	struct socket_pair opened;
	/* This is empty unless the port could not be bound. */
	char failure[256];
	struct task t_retry;
};

static bool open_sockets(void *arg)
{
	struct reflector_port *port = arg;

	return socket_pair_open(&port->opened, port->number);
}

static void try_port(void *arg)
{
	struct reflector_port *port = arg;
	bool had_failed = port->failure[0];

	if (privileges_use(open_sockets, port)) {
		engine_set_reflector(port->engine, port->protocol, &port->opened);
		port->failure[0] = '\0';
		if (had_failed)
			zlog_notice("The %s reflector has bound UDP port %u",
				    protocols[port->protocol].name, port->number);
		return;
	}

	snprintf(port->failure, sizeof(port->failure),
		 "the %s reflector cannot bind UDP port %u (%s); stop what has the port%s",
		 protocols[port->protocol].name, port->number, safe_strerror(errno),
		 protocols[port->protocol].other_fix);
	if (!had_failed)
		flog_warn(EC_PSID_REFLECTOR_PORT, "%s", port->failure);
	task_run_within(&port->t_retry, SECONDS(RETRY_SECONDS));
}

void reflector_port_set(struct reflector_port *port, uint16_t number)
{
	if (number == port->number)
		return;

	task_cancel(&port->t_retry);
	engine_set_reflector(port->engine, port->protocol, &NO_SOCKET_PAIR);
	port->number = number;
	port->failure[0] = '\0';
	if (number && !engine_unavailable_reason(port->engine))
		try_port(port);
}

uint16_t reflector_port_number(const struct reflector_port *port)
{
	return port->number;
}

const char *reflector_port_failure(const struct reflector_port *port)
{
	if (!port->number)
		return NULL;
	return port->failure[0] ? port->failure : engine_unavailable_reason(port->engine);
}

struct reflector_port *reflector_port_new(struct engine *engine, enum reflector_protocol protocol)
{
	struct reflector_port *port = XCALLOC(MTYPE_REFLECTOR_PORT, sizeof(*port));

	*port = (struct reflector_port){ engine, protocol, .t_retry = { try_port, port } };
	return port;
}

void reflector_port_free(struct reflector_port **port)
{
	reflector_port_set(*port, 0);
	XFREE(MTYPE_REFLECTOR_PORT, *port);
}
