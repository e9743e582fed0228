// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands in for pathd_psid/kernel/: a label table, sockets, and the two eBPF programs. */

#ifndef SIM_LINUX_H
#define SIM_LINUX_H

#include "pathd_psid/kernel/dataplane.h"
#include "tests/sim/network.h"

struct popped_label {
	bool is_psid;
	bool has_counters;
	uint32_t epoch;
	uint64_t packets;
	bool counts_marked;
	uint64_t marked;
	uint64_t probes;
	/* The reflector has read the count in this epoch, and this sender's data has come last. */
	bool was_read;
	uint32_t sender;
	/* Since this time, the epoch has the packets of two senders. It is zero if it has not. */
	uint64_t mixed_usec;
	/* This is zero unless the label is merged. */
	uint64_t policy_digest;
};

/* Any other sender is a path of the ingress's. */
#define RIVAL_SENDER UINT32_MAX

struct simulated_match {
	uint64_t digest;
	struct tx_match_value value;
};

struct simulated_slot {
	struct tx_counter counter;
	enum slot_marking marking;
	/* The mark of its traffic last changed at this time. */
	uint64_t flip_usec;
	time_t flip_time_of_day;
};

struct simulated_socket {
	/* This is zero while the socket is closed. */
	int fd;
	uint16_t port;
	/* This is a darr. */
	struct packet **queue;
};

struct kernel {
	struct kernel_state *tables;
	struct netlink_cache *caches[2];
	struct simulated_socket sockets[SOCKET_ROLES];

	/* These outlive pathd. The labels are those from FIRST_PSID on. */
	struct popped_label labels[PSIDS];
	uint32_t epochs;
	uint32_t hold_seconds;

	/* These are darrs. */
	struct simulated_match *matches;
	struct tx_redirect *redirects;
	struct simulated_slot slots[TX_COUNTERS];
	/* The router runs a release that knows no marks. */
	bool ignores_marks;
	/* The router has another address than the one that the policies lead to. */
	bool is_another_router;

	/* The neighbour on each link answers ARP from this time on, once it has been asked. */
	uint64_t resolved_usec[LINKS];
	/* It has stopped answering, so the kernel drops what is meant for it. */
	bool has_lost_neighbour[LINKS];
};

void kernel_boot(struct router *router);
void kernel_halt(struct router *router);

/* Without next hops, the label is removed. */
void kernel_set_label(struct router *router, mpls_label_t label, enum label_owner owner,
		      const struct label_nexthop *nexthops, size_t count);
void kernel_set_carrier(struct router *router, int link, bool has_carrier);

/* Does what the label table does. Returns the link, or -1 if the packet is dropped. */
int kernel_switch(const struct router *router, struct label_list *labels, uint16_t flow);

/*
 * These are the eBPF programs' work. The first returns the slot that has counted a data packet, or NULL.
 * The second returns whether a packet is a test packet that was counted, and the third whether a data
 * packet is delivered.
 */
const struct simulated_slot *kernel_count_sent(struct router *router, int link,
					       const struct label_list *labels);
bool kernel_note_test(struct router *router, int link, const struct label_list *labels,
		      const struct udp_packet *packet, bool *is_marked);
bool kernel_pop(struct router *router, const struct label_list *labels, bool is_marked,
		uint32_t sender);

/* Returns NULL if the packet stays on its path. */
const struct tx_redirect *kernel_find_redirect(const struct router *router, int link,
					       const struct label_list *labels, uint32_t entrance);
/* Packets with the same number are identical. */
bool kernel_is_second_copy(struct router *router, const struct label_list *labels, uint64_t number);

/* Takes the packet over. */
void kernel_receive(struct router *router, struct packet *packet);

#endif
