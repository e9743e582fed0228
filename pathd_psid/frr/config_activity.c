// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/command.h"
#include "lib/frrstr.h"
#include "lib/libfrr.h"
#include "lib/northbound.h"

#include "pathd_psid/frr/compat.h"
#include "pathd_psid/frr/config_activity.h"

/* libfrr exports this hook, but declares it in no header. */
DECLARE_HOOK(cmd_execute_done, (struct vty * vty, const char *cmd_exec), (vty, cmd_exec));

#define XPATH_LOCAL_LABELS "/frr-pathd:pathd/srte/frr-pathd-psid:path-segment/local-label"

static struct config_rest *rest;

static int on_command(struct vty *vty, const char *command)
{
	if (!rest || !vty->config)
		return 0;
	config_note_command(rest);
	if (vty->node != SR_POLICY_NODE && vty->node != SR_CANDIDATE_DYN_NODE)
		config_end_block(rest);
	else if (rest->in_file && frrstr_startswith(command + strspn(command, " \t"), "policy "))
		config_begin_block(rest);
	return 0;
}

static void on_file_begins(CONFIG_CALLBACK_PARAMETERS)
{
	if (rest)
		config_note_file(rest, true);
}

static void on_file_ends(CONFIG_CALLBACK_PARAMETERS)
{
	if (rest)
		config_note_file(rest, false);
}

/*
 * pathd has read its own file by now, if it has one. With an integrated configuration it has read
 * nothing, and vtysh sends the lines later, between the two marks above.
 */
static int on_own_file_read(struct event_loop *loop)
{
	if (!rest)
		return 0;
	config_end_block(rest);
	if (yang_dnode_exists(running_config->dnode, XPATH_LOCAL_LABELS))
		config_note_file(rest, false);
	return 0;
}

void config_activity_note_in(struct config_rest *new_rest)
{
	rest = new_rest;
	if (!rest)
		return;
	/* No hook sees the lines of pathd's own file, so all of that is one block. */
	config_begin_block(rest);
	hook_register(cmd_execute_done, on_command);
	hook_register(frr_config_post, on_own_file_read);
	cmd_init_config_callbacks(on_file_begins, on_file_ends);
}
