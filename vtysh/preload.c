// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The launcher preloads this into the stock vtysh, so that its functions stand in for two of
 * libfrr's. vtysh must go on working after any upgrade of FRR, so this needs nothing but the C
 * library. It brings in the plug-in only where that fits, and otherwise answers the module's
 * commands with what to rebuild.
 */

#include "config.h"

#include <stdlib.h>

#include "pathd_psid/frr/version.h"
#include "vtysh/plugin.h"

#define PART "vtysh's psid plug-in"

/* These two results of a command have had their numbers since FRR 3. */
#define STATUS_UNKNOWN_COMMAND 2
#define STATUS_FAILED	       13

#define SPACE " \t\r\n"

EXPORTED void vty_init_vtysh(void);
EXPORTED execute_function cmd_execute;

static const struct plugin *plugin;
static char refusal[REFUSAL_SIZE];

/* Takes this file off the end of LD_PRELOAD, so that vtysh's pager or shell does not load it. */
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

static const struct plugin *open_plugin(void)
{
	const struct plugin *found;
	void *library;

	if (!frr_version_fits(PART, refusal))
		return NULL;
	library = dlopen(PSID_VTYSH_PLUGIN, RTLD_NOW);
	found = library ? dlsym(library, "psid_plugin") : NULL;
	if (!found)
		snprintf(refusal, sizeof(refusal),
			 PART " does not fit this build of FRR: %s; " REBUILD_ADVICE, dlerror());
	return found;
}

/* vtysh calls this once, when it has installed its own commands. */
void vty_init_vtysh(void)
{
	void (*real)(void) = dlsym(RTLD_NEXT, "vty_init_vtysh");

	real();
	leave_preload();
	plugin = open_plugin();
	if (plugin)
		plugin->install();
	else
		fprintf(stderr, "%s\n", refusal);
}

/* A word may be cut short, as in vtysh, down to "shortest" letters. */
static bool has_word(const char *line, const char *keyword, size_t shortest)
{
	while (*(line += strspn(line, SPACE))) {
		size_t length = strcspn(line, SPACE);

		if (length >= shortest && strncmp(line, keyword, length) == 0)
			return true;
		line += length;
	}
	return false;
}

/* Without the plug-in's grammar, the module's commands are told by their keywords. */
static bool looks_like_ours(const char *line)
{
	return has_word(line, "path-segment", strlen("path-")) ||
	       has_word(line, "lsp-ping", strlen("lsp-")) ||
	       (has_word(line, "mpls", strlen("mpls")) &&
		(has_word(line, "ping", strlen("pi")) ||
		 has_word(line, "traceroute", strlen("tr"))));
}

static void print_refusal(bool json)
{
	if (!json) {
		printf("%% %s\n", refusal);
		return;
	}
	fputs("{\"ok\":false,\"error\":\"", stdout);
	for (const char *next = refusal; *next; next++)
		printf(*next == '"' || *next == '\\' ? "\\%c" : "%c", *next);
	puts("\",\"paths\":[]}");
}

int cmd_execute(struct vty *terminal, const char *line, const struct cmd_element **matched,
		int in_vtysh)
{
	execute_function *real = dlsym(RTLD_NEXT, "cmd_execute");
	int status = real(terminal, line, matched, in_vtysh);

	if (plugin)
		return plugin->check(terminal, line, matched, status);
	if (status != STATUS_UNKNOWN_COMMAND || !looks_like_ours(line))
		return status;
	print_refusal(has_word(line, "json", strlen("json")));
	return STATUS_FAILED;
}
