// SPDX-License-Identifier: GPL-2.0-or-later
/* The labels that a traceroute's probes carry, and what a hop's answer says about them. */

#ifndef PSID_LSP_PING_INITIATOR_TRACE_LABELS_H
#define PSID_LSP_PING_INITIATOR_TRACE_LABELS_H

#include "pathd_psid/lsp_ping/initiator/hop_report.h"

/*
 * Returns how many of the labels have been read once this hop has acted, where "known" had been read
 * before. It errs on the low side, which costs a probe, whereas the high side would skip a router.
 */
uint8_t trace_labels_read(const struct label_list *labels, uint8_t known,
			  const struct hop_report *report);

/* Returns the top label after the last one that was read has been replaced as the mapping says. */
mpls_label_t trace_label_leaving(const struct label_list *labels, uint8_t read,
				 const struct mapping *onward);

/* Returns how many labels lie above the unread ones when the probe leaves the hop. */
int trace_labels_in_tunnel(const struct label_list *labels, uint8_t read,
			   const struct mapping *onward);

/*
 * Linux gives one TTL to all the labels that it pushes for a Binding SID. A probe that outlives the
 * first of them therefore passes some routers of the next, and can never expire there. So this
 * makes a stack with the pushed labels in place of the one that the hop has read last, each with a
 * TTL of its own. It returns false if that cannot be done.
 */
bool trace_labels_spell_out(const struct label_list *labels, uint8_t read,
			    const struct hop_report *report, struct label_list *spelled_out);

/* Returns whether two answers of one router send the probe the same way under the same labels. */
bool trace_labels_lead_alike(const struct hop_report *original, const struct hop_report *other);

#endif
