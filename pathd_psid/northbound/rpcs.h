// SPDX-License-Identifier: GPL-2.0-or-later
/* RPC callbacks. */

#ifndef PSID_NORTHBOUND_RPCS_H
#define PSID_NORTHBOUND_RPCS_H

#include "lib/northbound.h"

int start_ping_rpc(struct nb_cb_rpc_args *args);
int start_traceroute_rpc(struct nb_cb_rpc_args *args);
int get_run_rpc(struct nb_cb_rpc_args *args);
int stop_run_rpc(struct nb_cb_rpc_args *args);
int clear_statistics_rpc(struct nb_cb_rpc_args *args);
int clear_counters_rpc(struct nb_cb_rpc_args *args);

#endif
