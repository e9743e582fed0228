// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/kernel/sockets.h"
#include "pathd_psid/kernel/tap_filter.h"

const char *dataplane_open(void)
{
	const char *failed = tap_filter_load() ? sockets_open() : "load its eBPF filter";
	int error = errno;

	if (failed)
		sockets_close();
	errno = error;
	return failed;
}

void dataplane_close(void)
{
	sockets_close();
	tap_filter_unload();
}

bool dataplane_zero_counters(mpls_label_t label)
{
	return tap_filter_zero_counters(label);
}

void dataplane_remove_counters(mpls_label_t label)
{
	tap_filter_remove_counters(label);
}

bool dataplane_read_counters(mpls_label_t label, struct label_counters *counters)
{
	struct tap_counters sum;

	if (!tap_filter_read_counters(label, &sum))
		return false;
	*counters = (struct label_counters){ sum.packets, sum.bytes, sum.probes };
	return true;
}

void dataplane_set_counting(mpls_label_t label, bool counting)
{
	tap_filter_set_counting(label, counting);
}
