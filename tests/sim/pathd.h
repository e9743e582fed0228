// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands in for pathd and its configuration, and starts the real module inside it. */

#ifndef SIM_PATHD_H
#define SIM_PATHD_H

#include "pathd_psid/frr/config_activity.h"
#include "pathd_psid/northbound/northbound.h"
#include "pathd_psid/view/history_view.h"
#include "pathd_psid/view/label_view.h"
#include "tests/sim/setup.h"

struct pathd_policy {
	/* pathd has these paths. "edited" replaces them when it acts on a commit. */
	struct policy_setup applied, edited;
	enum policy_status status;
};

struct pathd {
	/* This is NULL while pathd is not running. */
	struct psid_module *module;
	struct northbound_parts parts;
	struct config_rest *rest;
	uint64_t changes;
	struct pathd_policy policies[POLICIES_MAX];
};

/* pathd starts without any configuration. */
void pathd_start(struct router *router);
void pathd_stop(struct router *router);

/* Does what "vtysh -b" does, with this pause before each of its commits. */
void pathd_load(struct router *router, uint64_t pause_usec);

/* These give the routers one entry of "setups" or "bindings". A stopped pathd gets it when it loads. */
void commit_policy(size_t index);
void commit_binding(mpls_label_t label);
void commit_auto_block(void);
/* Each commit gives the far end "reverse_setup" too, and the ingress "default_setup". */
void commit_nothing(struct router *router);

/* A PCE changes a policy's segment lists to those in "setups". No commit tells the module. */
void pce_update(size_t index);

/* Returns what "show sr-te path-segment" has on the ingress. */
struct paths_view show_paths(void);
struct history_view show_history(void);
/* This one is of the far end. */
struct labels_view show_local_labels(void);

struct label_list labels_of(const struct path_setup *path);

/* These two are for zebra.c. The first returns whether pathd was awaiting the answer. */
bool pathd_take_status(uint32_t color, bool is_up);
void pathd_send_all_stacks(void);

#endif
