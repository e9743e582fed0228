// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What differs between the releases of FRR, and between those of libyang. The FRR_HAS_ macros come
 * from tools/frr-features, which configure runs on FRR's source.
 */

#ifndef PSID_FRR_COMPAT_H
#define PSID_FRR_COMPAT_H

#include "lib/northbound.h"

/* This is pathd's connection to zebra, which no header declares. FRR 10.4 renamed it. */
#ifndef FRR_HAS_PATHD_ZCLIENT
#define pathd_zclient zclient
#endif
extern struct zclient *pathd_zclient;

/* From FRR 10.4 on, a walk of the state follows this pointer in every module that is loaded. */
static inline void yang_module_set_info(struct yang_module *module,
					const struct frr_yang_module_info *info)
{
#ifdef FRR_HAS_YANG_FRR_INFO
	module->frr_info = info;
#endif
}

/* These are the parameters of the two functions that cmd_init_config_callbacks() is given. */
#ifdef FRR_HAS_VTY_IN_CONFIG_CALLBACKS
#define CONFIG_CALLBACK_PARAMETERS struct vty *vty
#else
#define CONFIG_CALLBACK_PARAMETERS void
#endif

/*
 * zebra tells bgpd only the next hops of a policy's first label. From FRR 10.4.3 and 10.5.2 on,
 * bgpd leaves its routes alone unless those have changed, so steered routes would keep the labels of
 * an old stack. If bgpd is newer than this build, headend/stale_routes.h moves them a moment later.
 */
#ifdef FRR_HAS_LAZY_BGP_NEXT_HOPS
#define BGPD_OVERLOOKS_NEW_STACKS true
#else
#define BGPD_OVERLOOKS_NEW_STACKS false
#endif

/* libyang 2 takes a boolean where later releases take this option. */
#ifndef LYD_NEW_VAL_OUTPUT
#define LYD_NEW_VAL_OUTPUT true
#endif

#endif
