// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Loads the eBPF filters, and keeps their maps up to date. If the filters are not loaded, the
 * functions for labels, links and counters do nothing.
 */

#ifndef PSID_KERNEL_TAP_FILTER_H
#define PSID_KERNEL_TAP_FILTER_H

#include "lib/if.h"

#include "pathd_psid/kernel/tap_maps.h"
#include "pathd_psid/router/forwarding.h"

/* Needs root. Like tap_filter_attach(), returns false with errno set. */
bool tap_filter_load(void);
void tap_filter_unload(void);

/* "program" is the name of a function in tap_filter.bpf.c. */
bool tap_filter_attach(int fd, const char *program);

/* These keep the filter's tables up to date. "route" is NULL for a label that has no route. */
void tap_filter_set_route(mpls_label_t label, const struct label_route *route);
void tap_filter_set_mpls_input(ifindex_t ifindex, bool input);
void tap_filter_set_reply_ports(uint16_t ipv4, uint16_t ipv6);
/* Call this after a full netlink dump. It forgets the labels and links that are gone. */
void tap_filter_prune(const struct forwarding *forwarding);

/* Creates or resets the label's counters. Fails if the map is full, or memory is short. */
bool tap_filter_zero_counters(mpls_label_t label);
void tap_filter_remove_counters(mpls_label_t label);
void tap_filter_set_counting(mpls_label_t label, bool counting);
bool tap_filter_read_counters(mpls_label_t label, struct tap_counters *sum);

#endif
