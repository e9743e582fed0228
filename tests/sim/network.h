// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The network between the two routers. Each link stands for a whole way to the far end, and pops
 * every label of the segment list. Packets without labels take a way of their own, which may share
 * a link.
 */

#ifndef SIM_NETWORK_H
#define SIM_NETWORK_H

#include "pathd_psid/wire/arrival.h"
#include "tests/sim/scheduler.h"

#define LINKS		 4
#define IFINDEX_OF(link) ((link) + 2)
#define LINK_OF(ifindex) ((ifindex) - 2)

#define FIRST_PSID 15000
#define PSIDS	   1000
/* Every auto-block lies from here on, and new_psid() stays below. */
#define FIRST_AUTO_LABEL 15800

static inline bool is_in_psid_block(mpls_label_t label)
{
	return label >= FIRST_PSID && label < FIRST_PSID + PSIDS;
}

/* The first label leads into a link. That of BOTH_LAST_LINKS has two next hops. */
#define FIRST_LABEL_OF(link) (16000 + (link))
#define BOTH_LAST_LINKS	     LINKS

/* These follow it. The first two lead to the far end, and no router knows the third. */
#define NODE_SID       17000
#define OTHER_NODE_SID 17001
#define MISTYPED_SID   17666

/* A way has this many equal-cost branches, and a packet's flow picks one. */
#define BRANCHES 4

struct way {
	uint64_t delay_usec;
	/* A packet takes up to this much longer, besides the little jitter that every way has. */
	uint64_t jitter_usec;
	bool is_broken;
	bool has_dead_branch;
	uint8_t loss_percent;
	/* Each further branch takes this much longer than the one before it. */
	uint64_t branch_delay_usec;
	/* The branches of these bits clear the traffic class of a PSID's entry. */
	uint8_t erasing_branches;
	bool drops_marked;
	/* These two lose only test packets, and only the next so many data packets. */
	uint8_t test_loss_percent;
	uint32_t data_to_drop;
};

/* The first leads to the far end, and the other two back from it. */
extern struct way links[LINKS], links_back[LINKS], ip_way;

#define NO_LINK (-1)

/* The IP way fails with this link too. */
extern int link_of_ip_way;

/* The far end's neighbours route a packet back by their own link, and not by the IP way. */
extern bool neighbours_route_back;

/* So many strangers ask for a reply just before each probe that reaches the far end. */
extern unsigned int strangers;

/* So many of the echo requests and replies are lost, and so many come a second time, much later. */
extern uint8_t echo_loss_percent, echo_repeat_percent;

extern uint64_t packets_sent_back;

bool ip_way_works(void);

struct packet {
	struct action flight;
	struct arrival arrival;
	uint8_t payload[];
};

/* Gives the far end a packet at once, as if it had come by the first link. */
void network_inject(const struct udp_packet *sent);

/* With a link of -1, the sender's label table chooses. */
void network_send(struct router *from, const struct udp_packet *packet, int link);
void network_send_by_ip(struct router *from, const struct udp_packet *packet);
/* The far end gives a packet without labels to its neighbour on this link. */
void network_hand_back(const struct udp_packet *packet, int link);

/* Returns whether a packet gets through. "labels" is left with those that reach the far end. */
bool network_carries(const struct way *way, struct label_list *labels, uint16_t flow);

/* Returns whether a packet with this mark gets through, which may change the mark. */
bool network_carries_mark(const struct way *way, uint16_t flow, bool *is_marked);

uint64_t network_delay_usec(const struct way *way, uint16_t flow);

#endif
