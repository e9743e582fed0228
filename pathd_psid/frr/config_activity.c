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

static const struct config_listener *listener;
static void *listener_arg;
static time_t last_command;

static int on_command(struct vty *vty, const char *command)
{
	if (listener && vty->config) {
		last_command = monotime(NULL);
		listener->command(listener_arg);
	}
	return 0;
}

static void on_file_begins(CONFIG_CALLBACK_PARAMETERS)
{
	if (listener)
		listener->file_begins(listener_arg);
}

static void on_file_ends(CONFIG_CALLBACK_PARAMETERS)
{
	if (listener)
		listener->file_ends(listener_arg);
}

/*
 * pathd has read its own file by now, if it has one. With an integrated configuration it has read
 * nothing, and vtysh sends the lines later, between the two marks above.
 */
static int on_own_file_read(struct event_loop *loop)
{
	if (listener && yang_dnode_exists(running_config->dnode, XPATH_LOCAL_LABELS))
		listener->file_ends(listener_arg);
	return 0;
}

void config_activity_start(const struct config_listener *new_listener, void *arg)
{
	listener = new_listener;
	listener_arg = arg;
	hook_register(cmd_execute_done, on_command);
	hook_register(frr_config_post, on_own_file_read);
	cmd_init_config_callbacks(on_file_begins, on_file_ends);
}

void config_activity_stop(void)
{
	listener = NULL;
}

time_t config_activity_quiet_seconds(void)
{
	return monotime(NULL) - last_command;
}
