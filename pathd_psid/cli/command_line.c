// SPDX-License-Identifier: GPL-2.0-or-later

#include <zebra.h>

#include "pathd_psid/cli/command_line.h"

static bool names_match(const char *varname, const char *name)
{
	for (; *varname && *name; varname++, name++)
		if (*varname != (*name == '-' ? '_' : *name))
			return false;
	return *varname == *name;
}

const char *line_argument(const struct command_line *line, const char *name)
{
	for (int i = 0; i < line->argc; i++) {
		const struct cmd_token *token = line->argv[i];

		/* A keyword may have been shortened. */
		if (token->varname && names_match(token->varname, name))
			return token->type == WORD_TKN ? token->text : token->arg;
	}
	return NULL;
}

static const char *get_argument(const void *line, const char *name)
{
	return line_argument(line, name);
}

struct arguments arguments_of_line(const struct command_line *line)
{
	return (struct arguments){ get_argument, line };
}

int refuse(struct vty *vty, const char *cause_and_fix)
{
	vty_out(vty, "%% %s\n", cause_and_fix);
	return CMD_WARNING_CONFIG_FAILED;
}
