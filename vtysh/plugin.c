// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Teaches the stock vtysh the module's commands. The launcher preloads it, so that its functions
 * stand in for two of libfrr's.
 */

#include <zebra.h>
#include <dlfcn.h>

#include "lib/command.h"
#include "vtysh/vtysh.h"

#include "pathd_psid/frr/version.h"
#include "vtysh/exchange.h"
#include "vtysh/relay.h"

static int run_streamed(const struct cmd_element *command, struct vty *terminal, int argc,
			struct cmd_token *argv[]);

static const struct {
	enum node_type node;
	struct cmd_element element;
} commands[] = {
#include "vtysh/commands.inc"
};

static int run_streamed(const struct cmd_element *command, struct vty *terminal, int argc,
			struct cmd_token *argv[])
{
	char *line = argv_concat(argv, argc, 0);
	const char *obstacle = pathd_obstacle();
	bool json = false;
	int status;

	for (int i = 0; i < argc; i++)
		json |= argv[i]->type == WORD_TKN && strmatch(argv[i]->text, "json");

	status = obstacle ? report_failure(terminal, obstacle, json)
			  : relay_command(terminal, line, json);
	XFREE(MTYPE_TMP, line);
	return status;
}

/* The launcher put us last. vtysh's children, a pager or a shell, must not load us. */
static void leave_preload(void)
{
	const char *preload = getenv("LD_PRELOAD");
	const char *ours = preload ? strrchr(preload, ':') : NULL;
	char *others = ours ? strndup(preload, ours - preload) : NULL;

	if (others)
		setenv("LD_PRELOAD", others, 1);
	else
		unsetenv("LD_PRELOAD");
	free(others);
}

/* vtysh calls this once, when it has installed its own commands. */
DSO_PUBLIC void vty_init_vtysh(void)
{
	void (*real)(void) = dlsym(RTLD_NEXT, "vty_init_vtysh");

	real();
	leave_preload();
	if (!frr_version_fits("vtysh's psid plug-in"))
		return;
	for (size_t i = 0; i < array_size(commands); i++)
		_install_element(commands[i].node, &commands[i].element);
}

static bool is_ours(const struct cmd_element *command)
{
	for (size_t i = 0; i < array_size(commands); i++)
		if (command == &commands[i].element)
			return true;
	return false;
}

/* Without the module, pathd would only call a command of ours unknown. */
static int execute_checked(struct vty *terminal, const char *line,
			   const struct cmd_element **matched, int in_vtysh)
{
	typeof(cmd_execute) *real = dlsym(RTLD_NEXT, "cmd_execute");
	int status = real(terminal, line, matched, in_vtysh);

	if (status != CMD_SUCCESS_DAEMON || !matched || !is_ours(*matched) || !pathd_lacks_module())
		return status;

	/* The keyword may be shortened, and nothing else in these commands starts with its letter. */
	return report_failure(terminal, MODULE_NOT_LOADED, strstr(line, " j"));
}

DSO_PUBLIC typeof(cmd_execute) cmd_execute __attribute__((alias("execute_checked")));
