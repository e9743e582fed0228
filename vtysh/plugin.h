// SPDX-License-Identifier: GPL-2.0-or-later
/* What the preloaded library calls in the plug-in. It names FRR's structures, but reads none. */

#ifndef PSID_VTYSH_PLUGIN_H
#define PSID_VTYSH_PLUGIN_H

#define EXPORTED __attribute__((visibility("default")))

struct cmd_element;
struct vty;

/* This is the type of libfrr's cmd_execute(). */
typedef int execute_function(struct vty *terminal, const char *line,
			     const struct cmd_element **matched, int in_vtysh);

struct plugin {
	void (*install)(void);
	/*
	 * This follows each cmd_execute(), and returns the status in its place. "matched" is read
	 * only if the status says that a command was found.
	 */
	int (*check)(struct vty *terminal, const char *line,
		     const struct cmd_element *const *matched, int status);
};

extern EXPORTED const struct plugin psid_plugin;

#endif
