// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What this router's own label table does to a probe before it leaves, and by which next hop.
 *
 * A flow must take the same next hop in a monitor, a ping and a trace, and whether or not its path
 * is active. Otherwise a dead branch would seem mended once the traffic had left it. So where there
 * is a choice, a probe that names its flow does not go through the Binding SID, which hashes
 * otherwise. If its stack is so deep that the kernel would not hash the flow at all, or if it is
 * for a routed prefix, it is handed straight to the one of "neighbours" that its flow picks.
 */

#ifndef PSID_LSP_PING_INITIATOR_FIRST_HOP_H
#define PSID_LSP_PING_INITIATOR_FIRST_HOP_H

#include "pathd_psid/lsp_ping/initiator/echo_probe.h"
#include "pathd_psid/wire/mapping.h"
#include "pathd_psid/wire/packet.h"

struct first_hop {
	/*
	 * The table acts on this many of the top labels, and takes one from the TTL of each. All but
	 * the last are this router's own. It is zero for a probe that goes straight to a neighbour.
	 */
	uint8_t labels_read;
	/* This is the route of the last of them. It may be NULL. */
	const struct label_route *route;
};

struct first_hop first_hop_of(const struct kernel_state *kernel, const struct echo_target *target,
			      const struct label_list *labels);

/* Returns whether the label under those that were read can be on top when the probe leaves. */
bool first_hop_uncovers_label(const struct first_hop *first_hop);

/* Returns whether the first label leaves this router by several next hops, as the traffic does. */
bool first_hop_has_choice(const struct first_hop *first_hop);

/* Returns the first label's route if probes with these labels need "neighbours", or else NULL. */
const struct label_route *first_hop_route_to_steer(const struct kernel_state *kernel,
						   const struct label_list *labels,
						   bool flows_hash_alike);

/*
 * Linux clears the traffic class of a top label that it keeps, so a probe with a class needs
 * "neighbours" too. Returns the first label's route, or NULL if the probe could not be handed to
 * its next hops.
 */
const struct label_route *first_hop_route_clearing_class(const struct kernel_state *kernel,
							 const struct label_list *labels);

/*
 * Returns whether a probe with these options is sent under the target's Binding SID, and not its
 * labels.
 */
bool first_hop_is_by_binding_sid(const struct first_hop *first_hop,
				 const struct echo_target *target,
				 const struct echo_options *options);

#define NEXT_HOP_IS_SILENT "the next hop does not answer ARP or neighbour discovery; check its link"

/* Aims the probe of a routed prefix at its flow's next hop. Returns NULL, or why it cannot be sent. */
const char *first_hop_aim_direct(struct echo_target *target, const struct ipaddr *destination);

/*
 * Returns the next hop to which a packet must be handed, and then has switched its top label as the
 * label table would. Returns NULL if the packet is for the label table.
 */
const struct neighbour_entry *first_hop_steer(const struct kernel_state *kernel,
					      const struct echo_target *target,
					      struct udp_packet *packet);

/* One of the ways in which a target's probes can leave this router. */
struct first_link {
	/* The link is number "index" of the "count" that there are. */
	uint8_t index;
	uint8_t count;
	struct ipaddr address;
};

/* Finds the link that probes to this destination take. Returns false if that is not known. */
bool first_hop_link(const struct kernel_state *kernel, const struct echo_target *target,
		    const struct ipaddr *destination, struct first_link *link);

/*
 * Describes the next hop that a probe with these labels takes to this destination. Returns false if
 * that is not known.
 */
bool first_hop_mapping(const struct kernel_state *kernel, const struct echo_target *target,
		       const struct label_list *labels, const struct ipaddr *destination,
		       struct mapping *mapping);

#endif
