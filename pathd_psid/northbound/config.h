// SPDX-License-Identifier: GPL-2.0-or-later
/* The configuration callbacks. They record what a commit changes, which is acted on at its end. */

#ifndef PSID_NORTHBOUND_CONFIG_H
#define PSID_NORTHBOUND_CONFIG_H

#include "lib/northbound.h"

#include "pathd_psid/egress/egress.h"

/*
 * This also applies the model's defaults, since libfrr makes no callback for a value that keeps
 * one.
 */
void config_start(struct settings *settings, struct policies *policies, struct egress *egress,
		  struct engine *engine);

void policy_psid_apply_finish(struct nb_cb_apply_finish_args *args);
void policy_deleted(const struct lyd_node *policy);

void path_segment_apply_finish(struct nb_cb_apply_finish_args *args);

/* libfrr demands this callback of a list. It does nothing, because apply_finish reads the entry. */
int entry_create(struct nb_cb_create_args *args);

void pce_policy_apply_finish(struct nb_cb_apply_finish_args *args);
int pce_policy_destroy(struct nb_cb_destroy_args *args);

void local_label_apply_finish(struct nb_cb_apply_finish_args *args);
int local_label_destroy(struct nb_cb_destroy_args *args);

void responder_apply_finish(struct nb_cb_apply_finish_args *args);
void stamp_apply_finish(struct nb_cb_apply_finish_args *args);
void sbfd_apply_finish(struct nb_cb_apply_finish_args *args);

#endif
