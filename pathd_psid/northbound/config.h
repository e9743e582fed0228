// SPDX-License-Identifier: GPL-2.0-or-later
/* Configuration callbacks. They only record: psid_finish_commit() acts. */

#ifndef PSID_NORTHBOUND_CONFIG_H
#define PSID_NORTHBOUND_CONFIG_H

#include "lib/northbound.h"

/* No callback is made for a value that stays at its default. */
void config_apply_defaults(void);

void policy_psid_apply_finish(struct nb_cb_apply_finish_args *args);
void policy_deleted(const struct lyd_node *policy);

void path_segment_apply_finish(struct nb_cb_apply_finish_args *args);

/* For a list entry whose apply_finish does the work. */
int entry_create(struct nb_cb_create_args *args);

void pce_policy_apply_finish(struct nb_cb_apply_finish_args *args);
int pce_policy_destroy(struct nb_cb_destroy_args *args);

void local_label_apply_finish(struct nb_cb_apply_finish_args *args);
int local_label_destroy(struct nb_cb_destroy_args *args);

void responder_apply_finish(struct nb_cb_apply_finish_args *args);
int responder_allow_create(struct nb_cb_create_args *args);
int responder_allow_destroy(struct nb_cb_destroy_args *args);

#endif
