// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "lib/command.h"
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
	if (rest && vty->config)
		config_note_command(rest);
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
	if (rest && yang_dnode_exists(running_config->dnode, XPATH_LOCAL_LABELS))
		config_note_file(rest, false);
	return 0;
}

void config_activity_note_in(struct config_rest *new_rest)
{
	rest = new_rest;
	if (!rest)
		return;
	hook_register(cmd_execute_done, on_command);
	hook_register(frr_config_post, on_own_file_read);
	cmd_init_config_callbacks(on_file_begins, on_file_ends);
}
