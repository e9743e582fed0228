// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Stands in for zebra, and for pathd's connection to it. Like the real one, it answers a policy that it
 * can install, reports one that it no longer can, and says nothing of one that it never could.
 */

#ifndef SIM_ZEBRA_H
#define SIM_ZEBRA_H

#include "pathd_psid/frr/zebra_link.h"
#include "tests/sim/setup.h"

struct zebra_message {
	enum {
		SET_POLICY,
		REMOVE_POLICY,
		ADD_POP,
		REMOVE_POP,
		POLICY_IS_UP,
		POLICY_IS_DOWN
	} kind;
	uint32_t color;
	mpls_label_t label;
	struct label_list labels;
};

struct zebra_policy {
	bool exists, is_up, is_unanswered;
	mpls_label_t binding_sid;
	struct label_list labels;
	/* The kernel is still to get the change. */
	bool is_queued;
	/* This is what pathd has sent last, which zebra may not have read yet. */
	struct label_list last_sent;
};

struct zebra {
	bool is_running, is_connected;
	/* zebra reads nothing until then. */
	uint64_t busy_until_usec;
	bool has_first_label[LINKS + 1];
	bool has_pop[PSIDS];
	struct zebra_policy policies[POLICIES_MAX];

	/* These are darrs. */
	struct zebra_message *held, *unread, *answers;
	bool is_holding;
	struct action reading, answering, installing;
	const struct zebra_listener *listener;
	void *listener_arg;
};

/* A new zebra knows no label, although the kernel may still have those of the one before. */
void zebra_start(struct router *router);
void zebra_crash(struct router *router);
void zebra_learn_first_label(struct router *router, int link);

/* These two do nothing unless both daemons run. The first needs pathd's main thread. */
void zebra_connect(struct router *router);
void zebra_disconnect(struct router *router);

#endif
