// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/kernel/dataplane.h"

/* A pathd that was killed has left its settings in the tables. */
static void divert_no_tests(void)
{
	tables_set_stamp_port(0);
	tables_set_reflects_sbfd(false);
	tables_set_awaits_looped(false);
}

const char *dataplane_open(void)
{
	const char *failed = programs_load() ? sockets_open() : "load its eBPF filter";
	int error = errno;

	if (failed) {
		sockets_close();
		programs_unload();
	} else {
		tables_set_reply_ports(socket_port(INITIATOR_IPV4), socket_port(INITIATOR_IPV6));
		divert_no_tests();
	}
	errno = error;
	return failed;
}

void dataplane_close(void)
{
	tables_set_reply_ports(0, 0);
	divert_no_tests();
	sockets_close();
	programs_unload();
}
