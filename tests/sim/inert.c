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
bool mirror_open(struct mirror *mirror) { return true; }
bool mirror_is_stale(const struct mirror *mirror) { return false; }
int mirror_error(const struct mirror *mirror) { return 0; }
uint64_t mirror_retry_usec(const struct mirror *mirror) { return NEVER; }
enum dump_progress route_dump_continue(struct route_dump *dump) { return DUMP_IS_COMPLETE; }

void sockets_set_tapping(bool tapping) {}
void sockets_set_timestamping(bool wanted) {}
uint64_t sockets_take_overflows(void) { return 0; }
size_t send_queued_replies(void) { return 0; }

const char *pop_program_obstacle(void) { return NULL; }
bool link_hooks_update(struct forwarding *tables, bool is_whole, uint64_t usec) { return true; }
void link_hooks_remove(struct forwarding *tables, uint64_t usec) {}
const char *link_hook_obstacle(const struct link *link) { return NULL; }
bool tables_read_counters(mpls_label_t label, struct psid_counters *sum) { return false; }
void tables_renew_hold(void) {}
void tables_set_stamp_port(uint16_t port) {}
uint32_t tables_inputs_opened(void) { return 0; }
void tables_note_inputs_served(uint32_t opened) {}
const char *libbpf_log(void) { return NULL; }
void libbpf_log_free(void) {}
const char *explain_refusal(char text[REFUSAL_TEXT_SIZE], const char *action, int error) { return action; }

void meters_load(void) {}
const char *meters_obstacle(void) { return NULL; }
bool meters_serve(const struct link *link, const struct label_nexthop *nexthop) { return true; }
bool meters_attach(const struct link *link) { return true; }
void meters_detach_unless(bool (*is_needed)(void *arg, ifindex_t ifindex), void *arg) {}
void meters_set_shortcut(uint64_t digest, const struct exit_meter *meter) {}

void zebra_renew_policy(const struct policy_summary *policy, const struct label_list *interim) {}
bool zebra_announce_next_hop(const struct ipaddr *endpoint, mpls_label_t label) { return true; }
void zebra_link_stop(void) {}
void bgpd_note_zebra_gone(void) {}
bool bgpd_needs_restart(void) { return false; }
void pce_reports_start(held_path_finder *find, void *arg) {}
void pce_reports_stop(void) {}
void pce_reports_renew(const struct policy_key *key) {}
void privileges_keep_binding(void) {}
bool privileges_use(bool (*act)(void *arg), void *arg) { return act(arg); }
bool ted_restamp(struct ted_stamp *stamp, const struct forwarding *tables) { return false; }
struct igp_table *ted_copy(const struct ted_stamp *stamp) { return igp_table_new(); }
void ted_name_segments(const struct forwarding *tables, struct segments *segments) {}

void psid_cli_start(const struct cli_parts *parts) {}
void psid_cli_stop(void) {}
void psid_northbound_stop(void) {}
void log_ref_add(struct log_ref *references) {}
void debug_install(struct debug *debug) {}
/* clang-format on */
