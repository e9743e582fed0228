// SPDX-License-Identifier: GPL-2.0-or-later
/* RPC callbacks. */

#ifndef PSID_NORTHBOUND_RPCS_H
#define PSID_NORTHBOUND_RPCS_H

#include "lib/northbound.h"

#include "pathd_psid/runs/history.h"
#include "pathd_psid/view/sources.h"

#define XPATH_START_PING       "/frr-pathd-psid:start-ping"
#define XPATH_START_TRACEROUTE "/frr-pathd-psid:start-traceroute"
#define XPATH_GET_RUN	       "/frr-pathd-psid:get-run"
#define XPATH_STOP_RUN	       "/frr-pathd-psid:stop-run"

void rpcs_start(struct runner *runner, struct history *history, struct egress *egress,
		const struct view_sources *sources);

int start_ping_rpc(struct nb_cb_rpc_args *args);
int start_traceroute_rpc(struct nb_cb_rpc_args *args);
int get_run_rpc(struct nb_cb_rpc_args *args);
int stop_run_rpc(struct nb_cb_rpc_args *args);
int clear_statistics_rpc(struct nb_cb_rpc_args *args);
int clear_counters_rpc(struct nb_cb_rpc_args *args);
int clear_held_labels_rpc(struct nb_cb_rpc_args *args);

#endif
