// SPDX-License-Identifier: GPL-2.0-or-later
/* The parts of Linux and FRR that play no part in the simulation. They never fail, and do nothing. */

#include <zebra.h>

#include "lib/debug.h"
#include "lib/ferr.h"

#include "pathd_psid/cli/cli.h"
#include "pathd_psid/frr/bgpd.h"
#include "pathd_psid/frr/pce_reports.h"
#include "pathd_psid/frr/privileges.h"
#include "pathd_psid/frr/ted.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/kernel/dataplane.h"
#include "pathd_psid/northbound/northbound.h"

/* clang-format off */
bool kernel_has_mpls(void) { return true; }
bool netlink_cache_open(struct netlink_cache *cache) { return true; }
bool netlink_cache_is_stale(const struct netlink_cache *cache) { return false; }
int netlink_cache_error(const struct netlink_cache *cache) { return 0; }
uint64_t netlink_cache_retry_usec(const struct netlink_cache *cache) { return NEVER; }
enum dump_progress route_dump_continue(struct route_dump *dump) { return DUMP_IS_COMPLETE; }

void sockets_set_tapping(bool tapping) {}
void sockets_set_timestamping(bool wanted) {}
uint64_t sockets_take_overflows(void) { return 0; }
size_t send_queued_replies(void) { return 0; }

const char *pop_program_unavailable_reason(void) { return NULL; }
bool link_hooks_update(struct kernel_state *kernel, bool copy_is_whole, uint64_t duration_usec) { return true; }
void link_hooks_remove(struct kernel_state *kernel, uint64_t duration_usec) {}
const char *link_hook_unavailable_reason(const struct link *link) { return NULL; }
bool tables_read_counters(mpls_label_t label, struct psid_counters *sum) { return false; }
void tables_renew_hold(void) {}
void tables_set_stamp_port(uint16_t port) {}
void tables_set_reflects_sbfd(bool reflects) {}
void tables_set_awaits_looped(bool awaits) {}
void flood_guard_set_rate(uint32_t replies_per_second) {}
void flood_guard_add_peer(const struct ipaddr *address) {}
uint64_t flood_guard_take_dropped(void) { return 0; }
uint32_t tables_inputs_opened(void) { return 0; }
void tables_note_inputs_served(uint32_t opened) {}
const char *libbpf_log(void) { return NULL; }
void libbpf_log_free(void) {}
const char *explain_refusal(char text[REFUSAL_TEXT_SIZE], const char *action, int error) { return action; }

void tx_counters_load(void) {}
const char *tx_counters_unavailable_reason(void) { return NULL; }
bool tx_counters_serve(const struct link *link, const struct label_nexthop *nexthop) { return true; }
void tx_counters_note_entrances(uint32_t matches) {}
bool tx_counters_attach(const struct link *link) { return true; }
void tx_counters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg) {}

void zebra_renew_policy(const struct policy_summary *policy, const struct label_list *interim) {}
bool zebra_announce_next_hop(const struct ipaddr *endpoint, mpls_label_t label) { return true; }
void zebra_link_stop(void) {}
void bgpd_note_zebra_gone(void) {}
bool bgpd_needs_restart(void) { return false; }
void pce_reports_start(selected_path_finder *find, void *arg) {}
void pce_reports_stop(void) {}
void pce_reports_renew(const struct policy_key *key) {}
void privileges_keep_binding(void) {}
bool privileges_use(bool (*act)(void *arg), void *arg) { return act(arg); }
bool ted_update_version(struct ted_version *version, const struct kernel_state *kernel) { return false; }
struct igp_table *ted_copy(const struct ted_version *version) { return igp_table_new(); }
void ted_name_segments(const struct kernel_state *kernel, struct segments *segments) {}

void psid_cli_start(const struct cli_parts *parts) {}
void psid_cli_stop(void) {}
void psid_northbound_stop(void) {}
void log_ref_add(struct log_ref *references) {}
void debug_install(struct debug *debug) {}
/* clang-format on */
