// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * From FRR 10.7 on, pathd prints "traffic-eng" only if something is configured under it. It takes
 * our containers for configuration even when they hold nothing but defaults. frr-reload would then
 * find a block that no file has, and try to remove it at every run.
 */

#ifndef PSID_FRR_EMPTY_CONFIG_H
#define PSID_FRR_EMPTY_CONFIG_H

/* Hides those containers from pathd while it prints. */
void empty_config_hide(void);

#endif
