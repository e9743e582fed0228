// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd/pathd.h"

#include "pathd_psid/base/errors.h"
#include "pathd_psid/engine/packet_loop.h"
#include "pathd_psid/frr/orphans.h"
#include "pathd_psid/frr/version.h"
#include "pathd_psid/frr/zebra_link.h"
#include "pathd_psid/lifecycle.h"
#include "pathd_psid/paths/egress.h"
#include "pathd_psid/paths/headend.h"
#include "pathd_psid/paths/monitor.h"
#include "pathd_psid/psid.h"
#include "pathd_psid/runs/run.h"

void psid_open(void)
{
	/* libfrr crashes when a module's start fails: it reads the module's name after dlclose(). */
	if (!frr_version_fits("the psid module"))
		exit(EXIT_FAILURE);

	psid.forwarding = forwarding_new();
	psid.bindings = bindings_new();
	packet_loop_open();
}

static void on_zebra_connected(void)
{
	headend_push(true);
	egress_reinstall();
	orphans_sweep_later();
}

/* This is all that we hear of a PCE's changes, its Binding SIDs included. */
static void on_zebra_answer(const struct policy_key *key, bool was_pathds)
{
	headend_on_policy_status(key, was_pathds);
	if (!was_pathds)
		return;
	egress_reconcile_soon();
	monitors_restart_if_changed(key);
}

void psid_start(void)
{
	static const struct zebra_listener listener = { on_zebra_connected, on_zebra_answer };

	psid_errors_init();
	debug_install(&psid_debug);
	packet_loop_start();
	zebra_link_start(&listener);
}

void psid_finish_commit(void)
{
	bool has_psids = policy_config_next(NULL);

	/* Traffic would go without its PSID between pathd's version of a stack and ours. */
	if (has_psids)
		zebra_hold_messages();
	srte_apply_changes();
	headend_push(false);
	if (has_psids)
		zebra_release_messages();

	egress_reconcile();
	runs_check_paths();
	monitors_reconcile();
	packet_loop_reschedule();
}

/* pathd has closed its connection by now, upon which zebra removes our labels. */
void psid_stop(void)
{
	monitors_stop();
	headend_stop();
	egress_stop();
	orphans_stop();
	packet_loop_stop();
	policy_configs_free();
	bindings_free(&psid.bindings);
	forwarding_free(&psid.forwarding);
}
